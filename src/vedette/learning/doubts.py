"""Say what the estimates could not be sure of, whenever they are made."""

from collections.abc import Mapping
from pathlib import Path

from vedette import findings
from vedette.game.model import Game
from vedette.learning.estimates import LATEST_CONFIRMATION, WeightedTrials

_FADED = 0.05
"""The weight below which an old test no longer bears on an estimate."""
_CONFIRMED_LATE = (
    "the events of {} do not say when the recorder confirmed them. If it confirms late, their "
    f"estimates flatter them; the intervals allow for a latency of {LATEST_CONFIRMATION:g} s.",
    "Observe the walk again with Frigate's MQTT messages, or state the delay with --latency, "
    "which is 0 if the times are those of the alarms.",
)
_BYSTANDERS = (
    "{} had events while the walker was out of view. The estimates allow for bystanders who come "
    "as often during a pass, but not for anyone who keeps the walker company.",
    "Walk when nobody else is about.",
)
_GPS = (
    "walks past {} were tracked by GPS. Its scatter is smoothed, but the estimates cannot allow "
    "for the rest of the GPS error, and may be too high or too low.",
    "Tap a walk instead, on the page that `vedette check --walk walk.html` writes.",
)


def warn_of_doubts(game: Game, by_look: Mapping[int, WeightedTrials], where: Path) -> None:
    """Warn of late confirmations, bystanders and GPS error in the trials, by sensor's index."""
    late, disturbed, drifting = list[str](), list[str](), list[str]()
    for at, weighted in sorted(by_look.items()):
        sensor = game.sensors[at]
        recent = [trials for trials, weight in weighted if weight > _FADED]
        # With persistence only whole passes count, so the moment of a detection does not matter.
        if not sensor.persistence and any(each.late_looks for each in recent):
            late.append(sensor.name)
        if any(each.strays for each in recent):
            disturbed.append(sensor.name)
        if any(each.gps_error for each in recent):
            drifting.append(sensor.name)
    for code, names, (text, cure) in (
        ("confirmation-unknown", late, _CONFIRMED_LATE),
        ("bystanders", disturbed, _BYSTANDERS),
        ("gps-error", drifting, _GPS),
    ):
        if names:
            listed = findings.listed("sensor", names)
            findings.warn(code, where, text.format(listed), cure, sensors=names)
