"""A placement in words, as a parts list, and as a curve."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from vedette.findings import Finding, warning
from vedette.game.plan import Plan
from vedette.phrases import written
from vedette.placement.added import Added
from vedette.placement.place import Placement
from vedette.reporting import words
from vedette.reporting.floor_words import sensor_floors, with_floors
from vedette.reporting.scene import Scene
from vedette.scenario.rewriting import needs_miss_objective

_WIDTH = 700
_HEIGHT = 240
_MOST_TICKS = 6
_STOPS = {"time limit": "reached its time limit", "interrupted": "was interrupted"}


class ChartPoint(NamedTuple):
    x: float
    y: float
    budget: str
    miss: str
    chosen: bool


@dataclass(frozen=True)
class Proposal:
    """What a placement adds to the report."""

    placement: Placement
    before: Scene
    by_count: bool | None = None
    """Whether a number of cameras was asked for rather than a price; None if that is not known."""

    @property
    def headline(self) -> list[str]:
        return headline(self.placement, self.by_count)

    @property
    def mounts(self) -> words.TextTable:
        """Where each new camera goes, for its installer, with the names of its floor's axes."""
        placement = self.placement
        floors = placement.game.layout.floors
        axes = [floors[floors.number_of(each.floor)].frame.axis_names for each in placement.added]
        alike = len(set(axes)) == 1
        rows = [
            [
                each.name,
                written(each.at) + ("" if alike else f" as {written(names)}"),
                _faces(placement, each),
            ]
            for each, names in zip(placement.added, axes, strict=True)
        ]
        header = [
            "Camera",
            f"At {written(axes[0])}" if alike else "At",
            "Faces, clockwise from north",
        ]
        return with_floors(words.TextTable(header, rows), sensor_floors(placement.game))

    @property
    def parts(self) -> list[list[str]]:
        """Model, view, count, price each and price in all."""
        placement = self.placement
        sensors = {sensor.name: sensor for sensor in placement.game.sensors}
        counts = Counter(
            (
                camera.model,
                ("turns; " if camera.heading is None else "fixed; ")
                + words.optics(sensors[camera.name]),
                camera.price,
            )
            for camera in placement.added
        )
        return [
            [model, view, str(count), price(each), price(count * each)]
            for (model, view, each), count in counts.items()
        ]

    @property
    def total(self) -> str:
        return price(self.placement.price)

    @property
    def points(self) -> list[ChartPoint]:
        """The curve's points, on a chart whose chances run down a logarithmic axis."""
        placement = self.placement
        if not placement.curve:
            return []
        chosen = self._chosen_budget
        widest = max(budget for budget, _ in placement.curve) or 1.0
        return [
            ChartPoint(
                round(_WIDTH * budget / widest, 1),
                self._depth(miss),
                price(budget),
                words.stated(placement.plan).split(" and ")[-1].removeprefix("at most ")
                if math.isclose(budget, chosen)
                else words.chance(miss, +1),
                math.isclose(budget, chosen),
            )
            for budget, miss in placement.curve
        ]

    @property
    def ticks(self) -> list[tuple[float, str]]:
        decades = self._decades
        if decades < 1.5:
            chances = [c for c in (1, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05) if c >= 10**-decades]
        else:
            chances = [
                10.0**-power
                for power in range(0, int(decades) + 1, math.ceil(decades / _MOST_TICKS))
            ]
        return [(self._depth(chance), words.chance(chance)) for chance in chances]

    @property
    def _chosen_budget(self) -> float:
        """The budget, in cameras or in money, at which the curve has the placement's own figure."""
        placement = self.placement
        on_the_curve = dict(placement.curve).get(len(placement.added), math.nan)
        by_count = self.by_count
        if by_count is None:
            by_count = math.isclose(on_the_curve, placement.miss.upper)
        return len(placement.added) if by_count else placement.price

    @property
    def _decades(self) -> float:
        return max(0.31, -1.08 * math.log10(min(miss for _, miss in self.placement.curve)))

    def _depth(self, miss: float) -> float:
        return round(-_HEIGHT * math.log10(miss) / self._decades, 1) + 0.0


def price(amount: float) -> str:
    return (
        f"{amount:,.2f}".removesuffix(".00")
        if round(amount, 2) == round(amount, 9)
        else f"{amount:,.6g}"
    )


def headline(found: Placement, by_count: bool | None = None) -> list[str]:
    """Give the answer first, and then what qualifies it. `by_count` is as in `Proposal`."""
    plan = found.plan
    chance = f"the chance of {words.missing(found.plan.response)}"
    cameras = words.counted(len(found.added), "new camera")
    if any(camera.price != 1 for camera in found.added):
        cameras += f" for {price(found.price)}"
    sentences = [
        f"With {cameras if found.added else 'no new camera'}, {chance} on the weakest route is "
        f"{words.stated(plan)}.",
    ]
    if found.added:
        them = "them" if len(found.added) > 1 else "it"
        sentences.append(f"Without {them}, it is {words.stated(found.plan_before)}.")
        sentences += _doubt_of_the_gain(found.plan_before)
    if found.reason:
        sentences.append(found.reason)
    sentences += words.listed_note(found.game.routes.count)
    limit = {True: "of so many", False: "for that money", None: "within the same limit"}[by_count]
    rival = f"choice {limit}"
    if found.stopped == "proven" and found.added:
        sentences.append(f"It is proven that no other {rival} does better.")
    elif found.mounts_left:
        sentences.append(f"There was no time to try {words.counted(found.mounts_left, 'mount')}.")
    elif found.added:
        sentences.append(f"No {rival} can bring it below {words.chance(found.bound, -1)}.")
    if found.stopped in _STOPS:
        sentences.append(f"The search {_STOPS[found.stopped]}, so a better choice may exist.")
    sentences += words.in_time_note(plan.response)
    if plan.disables:
        sentences.append("That is after the intruder has knocked out any one sensor.")
    return sentences


def _doubt_of_the_gain(before: Plan) -> list[str]:
    """Say how far the site's own sensors might get, if the search for their plan was cut short."""
    can_turn = any(len(ways) > 1 for ways in before.sensors.values())
    if before.converged or not can_turn or words.is_tight(before.lower, before.miss.lower):
        return []
    return [
        "The search for that plan was cut short. A better one might reach "
        f"{words.chance(before.lower, -1)}, so the gain may be smaller."
    ]


def findings_of(found: Placement, add: int | None = None) -> list[Finding]:
    """List what qualifies a placement, beside its site's own findings. `add` is as asked."""
    findings = []
    if needs_miss_objective(found):
        text = (
            "These figures are for the `miss` objective, and this scenario's own `log` plan may "
            "miss more often. With the new cameras, it is given `objective: miss`."
        )
        findings.append(warning("placed-for-miss", None, text))
    if add is not None and len(found.added) < add:
        text = f"There are only {len(found.added):,} free mounts."
        findings.append(warning("too-few-mounts", None, text, flatters=False))
    return findings + [
        warning("unsettled", None, text) for text in words.unsettled_note(found.plan)
    ]


def table(found: Placement) -> words.TextTable:
    """List each new camera's name, floor, place, heading and price."""
    rows = [[c.name, written(c.at), _faces(found, c), price(c.price)] for c in found.added]
    cameras = words.TextTable(["Camera", "At", "Faces", "Price"], rows)
    return with_floors(cameras, sensor_floors(found.game))


def _faces(found: Placement, camera: Added) -> str:
    if camera.heading is None:
        faces = f"turns: {words.shares(found.plan.sensors[camera.name])}"
    else:
        faces = f"{camera.heading:g}°"
    return faces if camera.tilt is None else f"{faces}, {camera.tilt:g}° down"
