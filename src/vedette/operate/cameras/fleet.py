"""Keep a run's cameras: each on its own thread, and left alone while it is held."""

import logging
import time
from collections.abc import Callable, Sequence
from functools import partial

from vedette.errors import InputError
from vedette.operate.cameras.camera import Camera, Unreachable, UnusableCamera
from vedette.operate.cameras.camera_thread import CameraThread
from vedette.operate.cameras.holds import Holds
from vedette.operate.cameras.onvif import OnvifCamera
from vedette.operate.cameras.preset_check import PresetCheck
from vedette.operate.cameras.roster import CameraSettings
from vedette.operate.cameras.troubles import TroubleBoard
from vedette.operate.journal import Move

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.02
"""Between looks at the cameras' first checks."""
_FIRST_CHECKS_SECONDS = 10.0
"""The longest that a silent camera delays the start."""


def open_camera(settings: CameraSettings) -> Camera:
    """Make the client that speaks a camera's protocol. It connects when it is first used."""
    return OnvifCamera(settings)


class Fleet:
    """The listed cameras. `record` is told how each move ended.

    A camera that has left its preset is held for `joystick_hold` seconds, unless it `is_tracking`.
    """

    def __init__(
        self,
        roster: Sequence[CameraSettings],
        board: TroubleBoard,
        holds: Holds,
        presets: PresetCheck,
        *,
        slot_seconds: float,
        joystick_hold: float,
        record: Callable[[Move], None],
        is_tracking: Callable[[str], bool],
    ) -> None:
        self._roster = roster
        self._holds = holds
        self._joystick_hold = joystick_hold
        self._record = record
        self._is_tracking = is_tracking
        self._held: set[str] = set()
        self.failed_moves = 0
        self.threads: dict[str, CameraThread] = {}
        for settings in roster:
            taken_over = partial(self._yield_to_joystick, settings.sensor)
            self.threads[settings.sensor] = CameraThread(
                _opened_or_unusable(settings),
                slot_seconds,
                board,
                presets,
                self._note_move,
                taken_over if joystick_hold else None,
                len(roster),
            )

    def await_first_checks(self, is_stopping: Callable[[], bool]) -> None:
        """Await each camera's first check, and raise only if every camera is set up wrongly."""
        longest_timeout = max((settings.timeout for settings in self._roster), default=0)
        deadline = time.monotonic() + min(1 + longest_timeout, _FIRST_CHECKS_SECONDS)
        mistakes = []
        for thread in self.threads.values():
            while not thread.checked.wait(_POLL_SECONDS):
                if is_stopping() or time.monotonic() > deadline:
                    break
            fault = thread.fault
            if fault is not None and not isinstance(fault, Unreachable):
                mistakes.append(f"{thread.camera.settings.where}: {fault}")
        if mistakes and len(mistakes) == len(self.threads):
            raise InputError("\n".join(mistakes))

    def follow_holds(self) -> set[str]:
        """Hand over the cameras that are held, or were until now, and name those that are."""
        holds = self._holds.in_force()
        # During a joystick's hold the camera is still watched, so that the hold can go on.
        given_away = {name for name, hold in holds.items() if hold.cause != "joystick"}
        released = self._held - holds.keys()
        for name in (given_away | released) & self.threads.keys():
            self.threads[name].motion.hand_over()
        self._held = set(holds)
        return self._held

    def close(self, seconds: float) -> None:
        """End the threads, and wait so long in all for the moves that are under way."""
        deadline = time.monotonic() + seconds
        for thread in self.threads.values():
            thread.close(deadline - time.monotonic())

    def _note_move(self, move: Move) -> None:
        if move.outcome in ("failed", "skipped"):
            self.failed_moves += 1
        self._record(move)

    def _yield_to_joystick(self, sensor: str, since: float) -> None:
        if self._is_tracking(sensor):
            return
        seconds = self._joystick_hold
        if sensor not in self._holds.in_force():
            log.warning(
                f"Camera {sensor!r} was moved by a person, so it is held for {seconds:g} s."
            )
        self._holds.begin(sensor, since, seconds, "joystick")


def _opened_or_unusable(settings: CameraSettings) -> Camera:
    try:
        return open_camera(settings)
    except InputError as error:
        return UnusableCamera(settings, str(error).removeprefix(f"{settings.where}: "))
