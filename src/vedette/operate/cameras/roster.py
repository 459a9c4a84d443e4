"""Read the cameras file: each sensor's address, and the preset that each orientation means."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

import numpy as np
from pydantic import AfterValidator, Field

from vedette import findings
from vedette.arrays import Bools
from vedette.errors import InputError, suggest
from vedette.files.documents import read_document
from vedette.files.text import beside
from vedette.files.validation import Model, Number, Positive, Text, require_version, validate
from vedette.game.model import Game
from vedette.game.sensors import Sensor
from vedette.operate.frigate.settings import FrigateSection, FrigateSettings, frigate_settings

_DEVICE_PATH = "/onvif/device_service"


def _device_url(address: str) -> str:
    """Complete an address to the URL of an ONVIF device service."""
    # Errors do not repeat the address, which may hold a password.
    try:
        parts = urlsplit(address if "://" in address else f"http://{address}")
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if "@" in address:
        raise ValueError("an address must not hold a login. Use `username` and `password_env`.")
    if not usable or re.search(r"\s", address):
        raise ValueError("this is not an address. Write host, host:port or an http(s):// URL.")
    return parts._replace(path=parts.path.rstrip("/") or _DEVICE_PATH).geturl()


class _Login(Model):
    username: Text | None = None
    password_env: Text | None = None
    timeout: Annotated[Positive, Field(le=600)] = 5.0
    certificate: Text | None = None


class Landmark(Model):
    """A preset that is centred on a known place, `height` metres above the camera's floor."""

    preset: Text
    at: Any
    height: Number = 0.0


class _Camera(_Login):
    address: Annotated[Text, AfterValidator(_device_url)]
    profile: Text | None = None
    presets: dict[str, Text] = Field({})
    landmarks: list[Landmark] = Field([], max_length=20)


class _Roster(Model):
    version: Literal[1] = 1
    defaults: _Login = _Login.model_construct()
    cameras: dict[str, _Camera] = Field(min_length=1)
    frigate: FrigateSection | None = None


@dataclass(frozen=True)
class CameraSettings:
    """How to reach and aim one sensor's camera. `where` is its place in the cameras file."""

    sensor: str
    url: str
    username: str | None
    password_env: str | None
    timeout: float
    """Seconds for one request."""
    certificate: Path | None
    profile: str | None
    presets: dict[str, str]
    """By orientation. One that sees nothing may lack a preset: the camera then stays as it is."""
    where: str
    landmarks: tuple[Landmark, ...] = ()
    headings: dict[str, float | None] = field(default_factory=dict)
    """By orientation."""

    @property
    def is_fixed(self) -> bool:
        """Tell whether it is only watched, and never moved."""
        return not self.presets

    def password(self) -> str:
        """Fetch the password from the environment."""
        if self.username is None:
            return ""
        if self.password_env not in os.environ:
            # The value is not shown: it may be the password itself, put in the wrong place.
            raise InputError(
                "`password_env` must name an environment variable that holds the "
                "password, and no such variable is set. Set it.",
                at=self.where,
            )
        return os.environ[str(self.password_env)]


def read_roster(path: Path, game: Game) -> list[CameraSettings]:
    """Read a cameras file, and check it against the game's sensors."""
    document = read_document(path)
    require_version(document.content, 1, path)
    roster = validate(_Roster, document.content, document.where)
    names = [sensor.name for sensor in game.sensors]
    for name in roster.cameras.keys() - set(names):
        where = document.where("cameras", name)
        raise InputError(f"the scenario has no sensor {name!r}. {suggest(name, names)}", at=where)
    seeing_by_sensor = np.split(game.exposure.widths > 0, game.views.starts[1:-1])
    cameras = []
    for sensor, seeing in zip(game.sensors, seeing_by_sensor, strict=True):
        where = document.where("cameras", sensor.name)
        if sensor.name not in roster.cameras:
            if len(sensor.orientations) == 1:
                continue
            raise InputError("this sensor turns, but has no camera. Add its `address`.", at=where)
        own = roster.cameras[sensor.name]
        inherited = roster.defaults.model_dump(exclude=own.model_fields_set)
        camera = own.model_copy(update=inherited)
        presets = _presets(sensor, seeing, _to_be_made(sensor, camera) | camera.presets, where)
        settings = CameraSettings(
            sensor=sensor.name,
            url=camera.address,
            username=camera.username,
            password_env=camera.password_env,
            timeout=camera.timeout,
            certificate=beside(path, camera.certificate) if camera.certificate else None,
            profile=camera.profile,
            presets=presets,
            where=where,
            landmarks=tuple(camera.landmarks),
            headings={way.name: way.heading for way in sensor.orientations},
        )
        cameras.append(settings)
    findings.tell(shared_cameras(cameras, path))
    return cameras


def _to_be_made(sensor: Sensor, camera: _Camera) -> dict[str, str]:
    """Name after its orientation each preset that has no name, if landmarks can place it."""
    ways = sensor.orientations if camera.landmarks else ()
    return {way.name: way.name for way in ways if way.heading is not None and not way.preset}


def read_frigate(path: Path, game: Game) -> FrigateSettings | None:
    """Read a cameras file's `frigate` section, if it has one."""
    document = read_document(path)
    roster = validate(_Roster, document.content, document.where)
    if roster.frigate is None:
        return None
    names = [sensor.name for sensor in game.sensors]
    return frigate_settings(roster.frigate, path, names, roster.cameras, document.where)


def _presets(sensor: Sensor, seeing: Bools, listed: dict[str, str], where: str) -> dict[str, str]:
    """Join the scenario's presets with those `listed`.

    Each view that is `seeing` needs one, unless it is the sensor's only view.
    """
    names = [way.name for way in sensor.orientations]
    for name in listed.keys() - set(names):
        raise InputError(f"there is no orientation {name!r}. {suggest(name, names)}", at=where)
    presets = {way.name: way.preset for way in sensor.orientations if way.preset} | listed
    for name, sees_something in zip(names, seeing, strict=True):
        if sees_something and name not in presets and len(names) > 1:
            raise InputError(
                f"the orientation {name!r} has no preset. List one under `presets` "
                "here, or as its `preset` in the scenario.",
                at=where,
            )
    if len(set(presets.values())) < len(presets):
        findings.warn(
            "shared-preset",
            where,
            "two orientations share a preset, so they are the same view.",
            sensors=[sensor.name],
        )
    return presets


def shared_cameras(
    cameras: Sequence[CameraSettings], path: Path | None = None
) -> list[findings.Finding]:
    """Make a warning for each sensor whose camera an earlier sensor has too."""
    first_sensors: dict[tuple[str, str | None], str] = {}
    found = []
    for camera in cameras:
        first = first_sensors.setdefault((camera.url, camera.profile), camera.sensor)
        if first != camera.sensor:
            text = (
                f"{first!r} and {camera.sensor!r} have one address and profile, so one of them is "
                "not driven or watched."
            )
            cure = "Mend the cameras file."
            both = first, camera.sensor
            found.append(findings.warning("shared-camera", path, text, cure, sensors=both))
    return found
