"""What a run needs of a camera, whatever protocol it speaks.

To add a protocol:

1. Write a class that follows `Camera`, in a module beside `onvif.py`.
2. Give the cameras file a key that chooses it: `_Camera` and `CameraSettings` in `roster.py`.
3. Return it from `open_camera` in `fleet.py`.
"""

from typing import NamedTuple, Protocol

from vedette.operate.cameras.roster import CameraSettings

Position = tuple[float, float, float]
"""Pan, tilt and zoom, in ONVIF's units: pan runs from -1 to 1 over a full turn."""


class Pose(NamedTuple):
    """Where a camera says that it points, and whether it says that it is turning."""

    position: Position
    moving: bool
    """Some cameras say so for ever."""


class Camera(Protocol):
    """One camera. Its presets are named as in `settings.presets`, and a fixed one has none.

    One thread makes every call, except that any may read `settings` and `shares_a_preset`. A call
    that fails raises a `CameraFault`, and no request waits longer than `settings.timeout`.
    """

    settings: CameraSettings

    @property
    def shares_a_preset(self) -> bool:
        """Tell whether two orientations have turned out to mean one preset."""

    def check(self) -> None:
        """Log in if need be, and have it answer: with its presets, unless it is fixed.

        This is called every few seconds. A preset that is missing is no fault of the whole camera.
        """

    def preset_fault(self, preset: str) -> str | None:
        """Recall why a listed preset cannot be used, if it cannot."""

    def go_to(self, preset: str) -> None:
        """Order a move, and return once the camera itself has accepted it."""

    def pose(self) -> Pose | None:
        """Ask where it points. Return None if it gives no position.

        Raise `MotorFault` if it says that something is wrong.
        """

    def stated_position(self, preset: str) -> Position | None:
        """Recall where it said that a preset is, without asking it again."""

    def close(self) -> None:
        """Close its connection."""


class CameraFault(Exception):
    """A camera did not do what was asked.

    The message is safe to log: it never holds an address, a password or the camera's words.
    """


class Unreachable(CameraFault):
    """The camera gave no usable answer. Waiting may cure this; other faults need the operator."""


class Declined(Unreachable):
    """The camera answered, but not with what was asked for. One that is starting does so."""


class LoginRefused(CameraFault):
    def __init__(self) -> None:
        super().__init__("it refused the login. Check `username` and the password.")


class MotorFault(CameraFault):
    def __init__(self) -> None:
        super().__init__("it reports an error in its pan, tilt or zoom. See the camera's own log.")


class UnusableCamera:
    """A `Camera` whose settings cannot be used, so that every request fails for that reason."""

    shares_a_preset = False

    def __init__(self, settings: CameraSettings, reason: str) -> None:
        self.settings = settings
        self._reason = reason

    def check(self) -> None:
        raise CameraFault(self._reason)

    def preset_fault(self, preset: str) -> str | None:
        return None

    def go_to(self, preset: str) -> None:
        raise CameraFault(self._reason)

    def pose(self) -> Pose | None:
        raise CameraFault(self._reason)

    def stated_position(self, preset: str) -> Position | None:
        return None

    def close(self) -> None:
        pass
