"""The ONVIF calls that set a camera up. Positions here are in the camera's own units."""

import time
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element
from xml.sax.saxutils import quoteattr

from defusedxml import ElementTree

from vedette.errors import missing_extra
from vedette.operate.cameras.camera import CameraFault, Declined, Position
from vedette.operate.cameras.onvif_connection import OnvifConnection
from vedette.operate.cameras.roster import CameraSettings
from vedette.operate.commissioning.spaces import Spaces, position_in, spaces_of

try:
    from onveef import envelopes, parsers
except ImportError:
    raise missing_extra("cameras", "Commissioning cameras") from None

POLL_SECONDS = 0.25
STOPPED_SECONDS = 3.0
"""A camera that has not moved for this long has stopped, wherever it is."""
_LONGEST_MOVE_SECONDS = 60.0


class StoredPreset(NamedTuple):
    token: str
    name: str
    position: Position | None


class PtzHead:
    """A camera that can be aimed, and made to save a preset."""

    def __init__(self, settings: CameraSettings) -> None:
        self._connection = OnvifConnection(settings)
        self.spaces = Spaces()
        self._node: Element | None = None

    def close(self) -> None:
        self._connection.close()

    def log_in(self) -> None:
        if self._connection.settings.is_fixed:
            self._connection.ask_for_a_sign_of_life()
            return
        self._connection.connect()
        with suppress(Declined):
            self._node = self._ask("GetNodes", envelopes.ptz_get_nodes()).find(".//{*}PTZNode")

    def stored_presets(self) -> list[StoredPreset]:
        """List its presets, and learn from them the units of its positions."""
        answer = self._ask(
            "GetPresets", envelopes.ptz_get_presets(profile_token=self._connection.profile)
        )
        holders = answer.findall(".//{*}PTZPosition")
        # Some cameras list one position for every preset, which says nothing.
        is_telling = len({position_in(holder) for holder in holders} - {None}) > 1
        if not is_telling and (status := self._status()) is not None:
            holders = [status]
        self.spaces = spaces_of(holders, self._node)
        return [
            StoredPreset(
                each.get("token", ""),
                each.findtext("{*}Name", "").strip(),
                position_in(each.find("{*}PTZPosition")) if is_telling else None,
            )
            for each in answer.iterfind(".//{*}Preset")
        ]

    def position(self) -> Position | None:
        return position_in(self._status())

    def visit(self, preset: StoredPreset) -> Position | None:
        """Go to a preset, and give where it came to rest, if it says."""
        body = envelopes.ptz_goto_preset(
            profile_token=self._connection.profile, preset_token=preset.token
        )
        self._ask("GotoPreset", body)
        return self._rest(preset.position)

    def aim(self, position: Position) -> Position | None:
        """Go to a position, and give where it came to rest, if it says."""
        pan, tilt, zoom = position
        pan_tilt_space, zoom_space = (
            f" space={quoteattr(uri)}" if uri else ""
            for uri in (self.spaces.pan_tilt_uri, self.spaces.zoom_uri)
        )
        vector = f'<tt:PanTilt x="{pan:.6f}" y="{tilt:.6f}"{pan_tilt_space}/>'
        if self._node is None or self._node.find(".//{*}AbsoluteZoomPositionSpace") is not None:
            vector += f'<tt:Zoom x="{zoom:.6f}"{zoom_space}/>'
        # onveef's own request cannot name a space.
        empty = envelopes.ptz_absolute_move(
            profile_token=self._connection.profile, pan=None, tilt=None, zoom=None
        )
        self._ask("AbsoluteMove", empty.replace("</tptz:Position>", f"{vector}</tptz:Position>"))
        return self._rest(position)

    def save(self, name: str, over: str = "") -> str:
        """Save where it points as a new preset, or `over` the one of that token. Give its token."""
        body = envelopes.ptz_set_preset(
            profile_token=self._connection.profile, preset_name=name, preset_token=over
        )
        if over:  # ipycam looks for the token in an attribute, and else saves a second preset.
            with suppress(Declined):
                tag = f"<tptz:SetPreset PresetToken={quoteattr(over)}>"
                both = body.replace("<tptz:SetPreset>", tag)
                return parsers.parse_set_preset_token(
                    self._connection.call("ptz", "SetPreset", both)
                )
        return parsers.parse_set_preset_token(self._connection.call("ptz", "SetPreset", body))

    def snapshot_address(self) -> str:
        for service in sorted(self._connection.connect().keys() & {"media", "media2"}):
            body = envelopes.media_get_snapshot_uri(
                profile_token=self._connection.profile, use_media2=service == "media2"
            )
            with suppress(Declined):
                answer = self._connection.call(service, "GetSnapshotUri", body)
                if address := parsers.parse_snapshot_uri(answer):
                    return address
        raise Declined("it offers none.")

    def _rest(self, target: Position | None) -> Position | None:
        """Wait until it stands still. Its MoveStatus is no guide, since some never end a move."""
        began = still_since = time.monotonic()
        last = None
        while (now := time.monotonic()) - began < _LONGEST_MOVE_SECONDS:
            here = self.position()
            has_arrived = here and target and self.spaces.same(here, target)
            if here and not (last and self.spaces.same(here, last, share=0.2)):
                last, still_since = here, now
            elif has_arrived or now - still_since >= STOPPED_SECONDS:
                return here
            time.sleep(POLL_SECONDS)
        raise CameraFault("it does not come to rest. Turn off its tours and its tracking.")

    def _status(self) -> Element | None:
        with suppress(Declined):
            body = envelopes.ptz_get_status(profile_token=self._connection.profile)
            return self._ask("GetStatus", body).find(".//{*}Position")
        return None

    def _ask(self, operation: str, body: str) -> Element:
        answer: Element = ElementTree.fromstring(self._connection.call("ptz", operation, body))
        return answer
