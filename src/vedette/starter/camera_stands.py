"""Where the user's own cameras stand, so that a first scenario's target can be near them."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.files.validation import validate
from vedette.readers.camera_lists.cameras import read_cameras
from vedette.readers.camera_lists.floor_cells import NoFloorError, UnknownFloorError
from vedette.scenario.camera_models import GENERIC
from vedette.scenario.schema import SensorDefaults, SensorFile
from vedette.scenario.version_1 import TODAY
from vedette.sites.floors import Floors
from vedette.sites.site import Site


def camera_stands(
    floors: Floors[Site], path: Path, headings: dict[str, str], crs: str | None
) -> tuple[dict[int, Floats], str | None]:
    """Find the cameras' metres on each floor that has any.

    If some name no floor though they must, also give the floor that they are taken to be on.
    """
    if not floors[0].has_coordinates:
        return {}, None
    written = {"file": str(path), "columns": headings, "crs": crs}
    file = validate(SensorFile, written, lambda *_: "--columns")
    try:
        return _stands(floors, file), None
    except NoFloorError:
        first = floors.names[0]
        return _stands(floors, file.model_copy(update={"floor": first})), first


def _stands(floors: Floors[Site], file: SensorFile) -> dict[int, Floats]:
    models = {str(model.name): model for model in GENERIC}
    defaults = SensorDefaults.model_construct()
    try:
        cameras = read_cameras(Path(file.file), file, floors, defaults, TODAY, models)
    except UnknownFloorError as error:
        raise InputError(
            f"{error}\nTo get a scenario in which to write that, run `init` without --sensors."
        ) from None
    points = defaultdict[int, list[Floats]](list)
    for spec, _ in cameras:
        if isinstance(spec.at, list):
            floor = floors.number_of(spec.floor)
            points[floor].append(floors[floor].metres_of(spec.at))
    return {floor: np.array(some) for floor, some in points.items()}
