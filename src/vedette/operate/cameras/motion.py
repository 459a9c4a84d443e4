"""Read where one camera points, and what it says of its motor, without delaying its moves."""

import math
import time

from vedette.operate.cameras.camera import Camera, CameraFault, MotorFault, Pose
from vedette.operate.cameras.positions import JoystickWatch, MotorWatch

_POLL_TRAVELLING = 1.1
"""Seconds between readings of a camera that is on its way."""
_POLL_AT_REST = 5.0
"""Seconds between readings of any other."""
_NO_POSITION_PAUSE = 600.0
"""Seconds before a camera that has never given a position is asked for one again."""
_FAILED_READING_PAUSE = 60.0
"""The most seconds before one that used to give positions is asked again."""
_FAILED_READINGS_TO_DOUBT = 3
"""Readings in a row."""


class MotionWatch:
    """Takes a camera's readings, on that camera's thread. Any thread may call `hand_over`."""

    def __init__(self, camera: Camera, slot_seconds: float) -> None:
        self._camera = camera
        self._poll_travelling = min(_POLL_TRAVELLING, slot_seconds / 2)
        self._joystick = JoystickWatch()
        self._motor = MotorWatch()
        self.preset = ""
        """The last one that it accepted, or "" while its position means nothing."""
        self.motor_fault: str | None = None
        """What it said was wrong, when it last answered."""
        self.failed_readings = 0
        self._undisturbed_at = time.time()
        self._asked_at = -math.inf
        self._has_answered = False
        self._answered_last = False
        self._no_reading_until = 0.0

    @property
    def pause(self) -> float:
        """Give the seconds from one reading to the next."""
        return self._poll_travelling if self._joystick.is_travelling else _POLL_AT_REST

    @property
    def is_jammed(self) -> bool:
        return self._motor.is_jammed

    @property
    def doubt(self) -> str | None:
        """Say what is suspect about a camera that answers, and so stays in the plan."""
        if self._motor.never_moves:
            return "never reports another position. Check that it turns."
        if self._motor.has_position and self.failed_readings >= _FAILED_READINGS_TO_DOUBT:
            return "has stopped reporting its position, so a jam or a person's move would not show."
        return None

    def sent_to(self, preset: str) -> None:
        self.preset = preset
        self._joystick.sent_to(preset)
        self._motor.sent_to(preset)

    def hand_over(self) -> None:
        """Stop watching the position until the next preset, as when a person is given control."""
        self._joystick.lost_sight()
        self.preset = ""

    def note_fault(self) -> None:
        """Note that a move or a check failed. A reading that failed was that fault too."""
        self._no_reading_until = 0.0

    def forget(self, preset: str) -> None:
        """Forget where a preset was seen to be, since it has been saved again."""
        self._joystick.forget(preset)
        self._motor.forget(preset)
        if preset == self.preset:
            self.hand_over()

    def ask_after_motor(self, seconds: float) -> None:
        """Bring `motor_fault` up to date, unless the camera was asked within so many seconds."""
        now = time.monotonic()
        may_ask = self._answered_last or now >= self._no_reading_until
        if may_ask and now - self._asked_at >= seconds:
            self._read_pose()

    def moved_by_hand_since(self) -> float | None:
        """Read the position. If a person has moved the camera, say since when they may have."""
        if not self.preset or time.monotonic() < self._no_reading_until:
            return None
        pose = self._read_pose()
        if pose is None:
            self._joystick.lost_sight()
            return None
        since = self._undisturbed_at
        self._undisturbed_at = time.time()
        self._motor.seen_at(pose.position, time.monotonic())
        if self._motor.is_jammed:
            self._joystick.lost_sight()
            return None
        stated = self._camera.stated_position(self.preset)
        return since if self._joystick.was_used(pose, stated, time.monotonic()) else None

    def _read_pose(self) -> Pose | None:
        """Ask for the pose, and put off the next reading if there is none."""
        self._asked_at = time.monotonic()
        pose = None
        self._answered_last = True
        try:
            pose = self._camera.pose()
            self.motor_fault = None
        except MotorFault as fault:
            self.motor_fault = str(fault)
        except CameraFault:
            self._answered_last = False
        self._has_answered |= self._answered_last
        if pose is not None:
            self.failed_readings = 0
            self._no_reading_until = 0.0
            return pose
        # Asking again at every slot could make every move late.
        pause = _NO_POSITION_PAUSE
        if self._motor.has_position or (self._has_answered and not self._answered_last):
            # Then this is a fault, which may pass at once.
            pause = min(self.failed_readings * _POLL_AT_REST, _FAILED_READING_PAUSE)
        self.failed_readings += 1
        self._no_reading_until = time.monotonic() + pause
        return None
