"""Read the `frigate` section of the cameras file."""

import os
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field

from vedette.errors import InputError, suggest
from vedette.files.text import beside
from vedette.files.validation import Model, NonNegative, Positive, Text

_USUAL_PORTS = {"mqtt": 1883, "mqtts": 8883}


def _broker_url(address: str) -> str:
    """Complete a broker's address with its scheme."""
    # Errors do not repeat the address, which may hold a password.
    if "@" in address:
        raise ValueError("an address must not hold a login. Use `username` and `password_env`.")
    url = address if "://" in address else f"mqtt://{address}"
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna")
        usable = parts.scheme in _USUAL_PORTS and host and parts.port != 0
    except ValueError:
        usable = False
    if not usable or parts.path.strip("/") or re.search(r"\s", address):
        raise ValueError("this is not a broker's address. Write host:port or mqtts://host:port.")
    return url


def _topic_prefix(prefix: str) -> str:
    if re.search(r"[+#]", prefix) or not prefix.isprintable() or not prefix.strip("/"):
        raise ValueError("this is not the start of a topic. Write it without + or #.")
    return prefix.rstrip("/")


def _one_word(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
        raise ValueError("write only letters, digits, _ and - here.")
    return name


def _none_if_false(value: Any) -> Any:
    return None if value is False else value


_Prefix = Annotated[Text, Field(max_length=200), AfterValidator(_topic_prefix)]
_Word = Annotated[Text, Field(max_length=200), AfterValidator(_one_word)]


class FrigateSection(Model):
    """The section as it is written."""

    mqtt: Annotated[Text, AfterValidator(_broker_url)]
    username: Text | None = None
    password_env: Text | None = None
    certificate: Text | None = None
    topic_prefix: _Prefix = "frigate"
    cameras: dict[str, Annotated[_Word | None, BeforeValidator(_none_if_false)]] = Field({})
    longest_hold: Annotated[NonNegative, Field(le=3600)] = 60.0
    hold_share: Annotated[Positive, Field(le=0.5)] = 0.25
    home_assistant: bool = True
    discovery_prefix: _Prefix = "homeassistant"
    name: _Word = "vedette"


@dataclass(frozen=True)
class FrigateSettings:
    """How to reach the broker, and which of Frigate's cameras each sensor is."""

    written: FrigateSection
    host: str
    port: int
    uses_tls: bool
    certificate: Path | None
    names: dict[str, str]
    """By sensor, the name that Frigate would have for it, in lower case."""
    expected: frozenset[str]
    """The sensors that Frigate must have. Any other is followed only if Frigate speaks of it."""
    where: str

    def password(self) -> str | None:
        """Fetch the password from the environment, if there is to be one."""
        variable = self.written.password_env
        if variable is not None and variable not in os.environ:
            # The name is not shown: it may be the password itself, put in the wrong place.
            raise InputError(
                "`password_env` must name an environment variable that holds the "
                "password, and no such variable is set. Set it.",
                at=self.where,
            )
        return None if variable is None else os.environ[variable]


def frigate_settings(
    section: FrigateSection,
    path: Path,
    sensors: Sequence[str],
    listed: Collection[str],
    where: Callable[..., str],
) -> FrigateSettings:
    """Check the section against the scenario's `sensors`, of which the file has `listed` some."""
    for sensor in section.cameras.keys() - set(sensors):
        raise InputError(
            f"the scenario has no sensor {sensor!r}. {suggest(sensor, sensors)}",
            at=where("frigate", "cameras", sensor),
        )
    if section.password_env and not section.username:
        raise InputError("a password needs a `username`. Add it.", at=where("frigate"))
    url = urlsplit(section.mqtt)
    scheme = "mqtts" if section.certificate else url.scheme
    names = _frigate_names(section, sensors, where("frigate", "cameras"))
    return FrigateSettings(
        written=section,
        host=url.hostname or "",
        port=url.port or _USUAL_PORTS[scheme],
        uses_tls=scheme == "mqtts",
        certificate=beside(path, section.certificate) if section.certificate else None,
        names=names,
        expected=frozenset(names.keys() & {*listed, *section.cameras}),
        where=where("frigate"),
    )


def _frigate_names(section: FrigateSection, sensors: Sequence[str], where: str) -> dict[str, str]:
    owners: dict[str, str] = {}
    for sensor in sensors:
        name = section.cameras.get(sensor, sensor)
        if name is None:
            continue
        name = re.sub(r"\s+", "_", name).casefold()
        if owners.setdefault(name, sensor) != sensor:
            raise InputError(
                f"{owners[name]!r} and {sensor!r} would both be Frigate's camera {name!r}. Give "
                "one of them another name here, or `false` if Frigate does not have it.",
                at=where,
            )
    return {sensor: name for name, sensor in owners.items()}
