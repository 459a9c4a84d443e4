"""What there is to say of a camera list's heights, tilts, lenses and models."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from vedette import findings


class Doubt(NamedTuple):
    """A kind of finding. Its text may name the `{cameras}` and their `{values}`."""

    code: str
    text: str
    cure: str
    flatters: bool = True
    """Otherwise it is only a note."""


_EXAMPLES = {
    "height": "3 m or 10 ft, above the floor",
    "tilt": "20, in degrees below level, up to 90",
    "vfov": "50, in degrees",
    "focal": "4 mm",
    "sensor_width": '5.4 mm or 1/2.8"',
    "resolution": "1920x1080 or 4MP",
    "night_range": "30 m",
}
UNREADABLE = {
    column: Doubt(
        "unusable-cell",
        f"ignored the `{column}` of {{cameras}}, with {{values}}, so the site may look safer "
        "than it is.",
        f"Write such as {example}.",
    )
    for column, example in _EXAMPLES.items()
}
UNKNOWN_MODEL = Doubt(
    "unknown-model",
    "the `model` of {cameras} is not known, with {values}, so `sensor_defaults` fills in what "
    "the list leaves out.",
    "Describe each under `models`, or name a generic one.",
)
UNNEEDED_MODEL = UNKNOWN_MODEL._replace(flatters=False)
UNUSABLE_MODEL = Doubt(
    "unusable-model",
    "ignored the `model` of {cameras}, with {values}: it has a `tilt` but no `height`, or a "
    "`focal` but no `sensor_width`.",
    "Give the one that is missing, in the list or under `models`.",
)
TILT_WITHOUT_HEIGHT = Doubt(
    "tilt-without-height",
    "ignored the `tilt` of {cameras} with no `height`. A steep camera sees much less far, so "
    "the site may look safer than it is.",
    "Give each its `height`, in the list or under `sensor_defaults`.",
)
POSITIVE_IS_DOWN = Doubt(
    "tilt-sign",
    "read the `tilt` of {cameras} as degrees below level.",
    "If the list measures from straight down, write 90 less each.",
    flatters=False,
)
NEGATIVE_IS_DOWN = Doubt(
    "tilt-sign",
    "no `tilt` is positive, so took a negative one to point down, for {cameras}.",
    "Write downward tilts as positive, or write such as `20 down` and `5 up`.",
)
MIXED_SIGNS = Doubt(
    "tilt-sign",
    "tilts have both signs, so took a positive one to point down and a negative one up, for "
    "{cameras}.",
    "Check that, and write such as `20 down` and `5 up`.",
)
ASSUMED_WIDTH = Doubt(
    "focal-without-width",
    "no `sensor_width` or `fov` is given for {cameras} with a focal length, so a small sensor, "
    '1/3", is assumed, and no wider a view than `sensor_defaults` or the model gives.',
    "Give each its `sensor_width` or its `fov`.",
)
VARIFOCAL = Doubt(
    "varifocal-lens",
    "the lens of {cameras} is varifocal, with {values}, so each sees only as wide as at its "
    "longest, and as far as at its shortest.",
    "Write the focal length that it is set to, or its `fov`.",
    flatters=False,
)
ZOOM = Doubt(
    "zoom-lens",
    "took {cameras} that can turn and zoom to be zoomed right out.",
    "If a preset is zoomed in, the site looks safer than it is: give its `fov`.",
)
REACH_KEPT = Doubt(
    "reach-kept",
    "let {cameras} see no further than `sensor_defaults` says, whatever a resolution, a model or "
    "a night range would allow.",
    "To let one see further, raise or remove `range`, `pixels` or `night_range` there.",
    flatters=False,
)
MAY_REACH_FURTHER = Doubt(
    "longer-reach",
    "the lens, the mounting or the model of {cameras} may give a longer reach than "
    "`sensor_defaults` does.",
    "Check them, or give each a `range`.",
)
ALL_BLIND = Doubt(
    "too-few-pixels",
    "left out {cameras} whose reach ends before `min_range`.",
    "Check the resolution, the lens and `min_range`.",
    flatters=False,
)


@dataclass
class _Cases:
    count: int = 0
    names: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)


class Doubts:
    """Gathers the doubts about one list, so that each kind is told once."""

    def __init__(self) -> None:
        self._cases: dict[Doubt, _Cases] = {}

    def add(self, doubt: Doubt, value: str, names: Iterable[str | None]) -> None:
        for name in names:
            cases = self._cases.setdefault(doubt, _Cases())
            cases.count += 1
            cases.names += [name] if name else []
            cases.values.append(value)

    def tell(self, path: Path) -> None:
        for doubt, cases in self._cases.items():
            cameras = findings.counted(cases.count, "camera")
            if len(cases.names) == cases.count:
                cameras = findings.listed("camera", cases.names)
            values = findings.listed("value", dict.fromkeys(cases.values))
            text = doubt.text.format(cameras=cameras, values=values)
            found = findings.warning(
                doubt.code, path, text, doubt.cure, sensors=cases.names, flatters=doubt.flatters
            )
            findings.tell([found if doubt.flatters else replace(found, severity="note")])
