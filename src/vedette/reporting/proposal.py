"""A placement in words, as a parts list, and as a curve."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from vedette.phrases import written
from vedette.placement.place import Placement
from vedette.reporting import words
from vedette.reporting.scene import Scene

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
    placement: Placement
    before: Scene
    by_count: bool

    @property
    def headline(self) -> list[str]:
        return headline(self.placement, self.by_count)

    @property
    def rows(self) -> list[list[str]]:
        return rows(self.placement)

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
        """On a chart whose chances run down a logarithmic axis."""
        placement = self.placement
        chosen = len(placement.added) if self.by_count else placement.price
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


def headline(found: Placement, by_count: bool) -> list[str]:
    """The answer first, then what qualifies it."""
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
    if found.reason:
        sentences.append(found.reason)
    sentences += words.listed_note(found.game.routes.count)
    rival = f"choice {'of so many' if by_count else 'for that money'}"
    if found.stopped == "proven" and found.added:
        sentences.append(f"It is proven that no other {rival} does better.")
    elif found.added:
        sentences.append(f"No {rival} can bring it below {words.chance(found.bound, -1)}.")
    if found.stopped in _STOPS:
        sentences.append(f"The search {_STOPS[found.stopped]}, so a better choice may exist.")
    sentences += words.in_time_note(plan.response)
    if plan.disables:
        sentences.append("That is after the intruder has knocked out any one sensor.")
    return sentences


def settings(found: Placement) -> dict[str, str]:
    """What the scenario must say for `solve` to give the placement's figure."""
    return {"objective": "miss"} if found.game.objective != "miss" and found.game.can_turn else {}


def of_objective(found: Placement) -> list[str]:
    text = (
        "These figures are for the `miss` objective, and this scenario's own `log` plan may miss "
        "more often. With the new cameras, it is given `objective: miss`."
    )
    return [text] if settings(found) else []


def rows(found: Placement) -> list[list[str]]:
    """Each camera's name, place, heading and price."""
    return [
        [
            camera.name,
            written(camera.at),
            f"turns: {words.shares(found.plan.sensors[camera.name])}"
            if camera.heading is None
            else f"{camera.heading:g}°",
            price(camera.price),
        ]
        for camera in found.added
    ]
