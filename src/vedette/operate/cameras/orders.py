"""One slot's moves."""

import random
from collections.abc import Collection, Sequence
from datetime import datetime

from vedette.game.plan import Plan
from vedette.operate.cameras.roster import CameraSettings
from vedette.operate.journal import Move
from vedette.operate.schedule import draw_configuration


def draw_moves(
    plan: Plan,
    cameras: Sequence[CameraSettings],
    slot: datetime,
    source: random.Random,
    down: Collection[str] = (),
) -> list[Move]:
    """The plan does not count on a camera that is `down`. Any preset will show if it is back."""
    drawn, moves = draw_configuration(plan, source), []
    for camera in cameras:
        orientation = drawn[camera.sensor]
        if camera.sensor in down and camera.presets:
            orientation = source.choice(list(camera.presets))
        if orientation in camera.presets:
            start = slot.isoformat(timespec="milliseconds")
            moves.append(Move(start, camera.sensor, orientation, camera.presets[orientation]))
    return moves
