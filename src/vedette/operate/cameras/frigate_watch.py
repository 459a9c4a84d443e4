"""Turn what Frigate and Home Assistant say into a run's losses, problems and holds."""

import time
from collections.abc import Callable, Collection

from vedette.operate.cameras.holds import Holds
from vedette.operate.cameras.troubles import Loss, TroubleBoard
from vedette.operate.frigate.lingering import Allowance
from vedette.operate.frigate.messages import ObjectSeen
from vedette.operate.frigate.settings import FrigateSettings
from vedette.operate.journal import PERSON_IN_VIEW, TRACKING, Detection, stamp

_CLOCKS_AGREE = 2.0
"""Seconds by which an alarm's own time may differ from that of its arrival."""


class FrigateWatch:
    """Has a camera count only while Frigate detects on it, and holds one that is with a person.

    `turning` names the cameras that the run moves. Only the run's loop may `follow` or `keep`.
    """

    def __init__(
        self,
        settings: FrigateSettings,
        turning: Collection[str],
        board: TroubleBoard,
        holds: Holds,
        detected: Callable[[Detection], None],
    ) -> None:
        # Only a run that has Frigate needs the MQTT client.
        from vedette.operate.frigate.session import FrigateSession

        self._detected = detected
        self._alarm_age = 0.0
        """Seconds from the time that Frigate gave its last alarm to that alarm's arrival."""
        self.session = FrigateSession(settings, self._note_sighting)
        self._recorder = self.session.recorder
        self._turning = turning
        self._board = board
        self._holds = holds
        limits = settings.written.longest_hold, settings.written.hold_share
        self._allowances = {name: Allowance(*limits, time.monotonic()) for name in settings.names}
        self._causes: dict[str, str] = {}
        """Of the holds that it has begun, by sensor."""
        self._kept: set[str] = set()
        """The sensors that were off the patrol at the last look."""

    @property
    def unheard(self) -> list[str]:
        """List the sensors of which nothing is known, because the broker is lost."""
        return self._recorder.sensors if self.session.broker.fault else []

    def steers(self, sensor: str) -> bool:
        return self._recorder.steers(sensor, time.monotonic())

    def keep(self, sensor: str) -> bool:
        """Hold a camera that is about to turn if it has a person in view, and tell if it did."""
        if sensor not in self._allowances:
            return False
        self._follow_camera(sensor, is_due=True)
        return sensor in self._causes

    def follow(self) -> list[str]:
        """Bring the holds and the board up to date, and name the cameras to be aimed afresh."""
        for sensor in self._allowances:
            self._follow_camera(sensor, is_due=False)
        steered = {sensor for sensor in self._allowances if self.steers(sensor)}
        stopped = () if self.session.is_patrolling else self._turning
        self._post(steered - self._holds.in_force().keys(), stopped)
        were_kept = self._kept
        self._kept = {*self._causes, *steered, *stopped}
        return [sensor for sensor in self._turning if sensor in were_kept - self._kept]

    def cautions(self) -> list[str]:
        """Tell what the figure does not show: recent holds, and alarms that come out of time."""
        cautions = []
        if names := [repr(name) for name, each in self._allowances.items() if not each.is_whole]:
            lead = "Held lately for a person or for tracking, and worth nothing then"
            cautions.append(f"{lead}: {', '.join(names)}.")
        if abs(self._alarm_age) > _CLOCKS_AGREE:
            side = "before" if self._alarm_age > 0 else "after"
            cautions.append(
                f"Frigate dated its last alarm {abs(self._alarm_age):,.0f} s {side} it arrived. "
                "It lags, or a clock is wrong, and either can make a walk test flatter a camera."
            )
        return cautions

    def _note_sighting(self, sensor: str, sighting: ObjectSeen) -> None:
        if sighting.kind == "new":
            self._alarm_age = time.time() - sighting.time
        self._detected(Detection(sensor, sighting.id, stamp(sighting.time), sighting.kind == "new"))

    def _follow_camera(self, sensor: str, *, is_due: bool) -> None:
        """Begin, change or end a camera's hold. A person starts one only if a turn `is_due`."""
        now = time.monotonic()
        before = self._causes.get(sensor)
        cause = None
        if self._recorder.steers(sensor, now):
            cause = TRACKING
        elif (is_due or before) and self._recorder.has_a_person(sensor, now):
            cause = before or PERSON_IN_VIEW  # After tracking, it is still on none of its views.
        allowance = self._allowances[sensor]
        if not allowance.ask(cause is not None, now):
            cause = None
        if cause == before and (cause is None or sensor in self._holds.in_force()):
            return  # A hold that someone has released is begun again, or the camera would count.
        if cause:  # First, so that the camera never counts in between.
            self._holds.begin(sensor, time.time(), allowance.seconds_left, cause)
            self._causes[sensor] = cause
            self._kept.add(sensor)
        else:
            del self._causes[sensor]
        if before and before != cause:
            self._holds.begin(sensor, time.time(), 0, before)

    def _post(self, steered_away: Collection[str], stopped: Collection[str]) -> None:
        """Tell the board what does not count. Those `steered_away` are tracking without a hold."""
        reasons = self._recorder.faults(time.monotonic())
        problems = []
        if fault := self.session.broker.fault:
            reasons = dict.fromkeys(self._recorder.sensors, "Frigate cannot be heard.")
            problems.append(f"The MQTT broker {fault}")
        reasons |= dict.fromkeys(sorted(steered_away), "Frigate keeps steering it.")
        reasons |= dict.fromkeys(stopped, "the patrol is switched off.")
        if not self.session.is_patrolling:
            problems.append("The patrol is switched off in Home Assistant.")
        problems += [
            f"Camera {name!r} has been held for as long as it may be. Check it for a decoy."
            for name, allowance in self._allowances.items()
            if allowance.is_pinned
        ]
        self._board.post("Frigate", [Loss(*each) for each in reasons.items()], problems)
