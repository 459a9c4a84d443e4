"""A placement in words, as a table, and as a curve."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vedette.findings import Finding, warning
from vedette.game.plan import Plan
from vedette.phrases import written
from vedette.placement.added import Added
from vedette.placement.place import Placement
from vedette.reporting import words
from vedette.reporting.floor_words import sensor_floors, with_floors
from vedette.reporting.letterhead import project_of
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
    def points(self) -> list[ChartPoint]:
        """The curve's points, on a chart whose chances run down a logarithmic axis."""
        placement = self.placement
        if not placement.curve:
            return []
        chosen = len(placement.added) if self.counts_cameras else placement.price
        currency = None if self.counts_cameras else project_of(placement.game).currency
        widest = max(budget for budget, _ in placement.curve) or 1.0
        return [
            ChartPoint(
                round(_WIDTH * budget / widest, 1),
                self._depth(miss),
                words.price(budget, currency),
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
    def counts_cameras(self) -> bool:
        """Whether the curve's budgets are numbers of cameras, and not money."""
        if self.by_count is not None:
            return self.by_count
        on_the_curve = dict(self.placement.curve).get(len(self.placement.added), math.nan)
        return math.isclose(on_the_curve, self.placement.miss.upper)

    @property
    def _decades(self) -> float:
        return max(0.31, -1.08 * math.log10(min(miss for _, miss in self.placement.curve)))

    def _depth(self, miss: float) -> float:
        return round(-_HEIGHT * math.log10(miss) / self._decades, 1) + 0.0


def headline(found: Placement, by_count: bool | None = None) -> list[str]:
    """Give the answer first, and then what qualifies it. `by_count` is as in `Proposal`."""
    plan = found.plan
    chance = f"the chance of {words.missing(found.plan.response)}"
    cameras = words.counted(len(found.added), "new camera")
    if _has_prices(found):
        currency = project_of(found.game).currency
        cameras += f" for {'' if currency else 'a price of '}{words.price(found.price, currency)}"
    sentences = [
        f"With {cameras if found.added else 'no new camera'}, {chance} on the weakest route is "
        f"{words.stated(plan)}.",
    ]
    if found.added:
        them = "them" if len(found.added) > 1 else "it"
        sentences.append(f"Without {them}, the chance is {words.stated(found.plan_before)}.")
        sentences += _doubt_of_the_gain(found.plan_before)
    if found.reason:
        sentences.append(found.reason)
    sentences += words.listed_note(found.game.routes.count)
    limit = {True: "of as many cameras", False: "for that money", None: "within the same limit"}[
        by_count
    ]
    rival = f"choice {limit}"
    if found.stopped == "proven" and found.added:
        sentences.append(f"It is proven that no other {rival} does better.")
    elif found.mounts_left:
        sentences.append(f"There was no time to try {words.counted(found.mounts_left, 'mount')}.")
    elif found.added:
        sentences.append(f"No {rival} can bring it below {words.chance(found.bound, -1)}.")
    if found.stopped in _STOPS:
        sentences.append(f"The search {_STOPS[found.stopped]}, so a better choice may exist.")
    sentences += words.unfinished_note(plan) + words.in_time_note(plan.response)
    if plan.disables:
        sentences.append("That is after the intruder has knocked out any one sensor.")
    return sentences


def _has_prices(found: Placement) -> bool:
    """A model without a price costs 1, which only serves to count it."""
    return any(camera.price != 1 for camera in found.added)


def _doubt_of_the_gain(before: Plan) -> list[str]:
    """Say how far the site's own sensors might get, if the search for their plan was cut short."""
    can_turn = any(len(ways) > 1 for ways in before.sensors.values())
    if not (before.is_unfinished and can_turn) or words.is_tight(before.lower, before.miss.lower):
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
    currency = project_of(found.game).currency
    rows = [
        [each.name, written(each.at), _faces(found, each), words.price(each.price, currency)]
        for each in found.added
    ]
    header = ["Camera", "At", "Faces", "Price"]
    columns = len(header) if _has_prices(found) else -1
    cameras = words.TextTable(header[:columns], [row[:columns] for row in rows])
    return with_floors(cameras, sensor_floors(found.game))


def _faces(found: Placement, camera: Added) -> str:
    if camera.heading is None:
        (sensor,) = (each for each in found.game.sensors if each.name == camera.name)
        faces = f"can turn: {words.shares(found.plan.sensors[camera.name], sensor)}"
    else:
        faces = words.heading(camera.heading)
    return faces if camera.tilt is None else f"{faces}, {camera.tilt:g}° down"
