"""Results in plain words, shared by the terminal, the report and the notebook."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from vedette.findings import counted as counted
from vedette.game.model import Game
from vedette.game.plan import UNSETTLED, Estimate, Plan
from vedette.game.sensors import Orientation, Sensor
from vedette.phrases import sketch

_CLOSE = 0.021
"""Between the logarithms of two bounds. Of closer ones, only the upper is worth a mention."""
_FAINTEST_PERCENT = -12
"""The power of ten below which a percentage has too many zeros to read."""
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_DEGREES = re.compile(r"(\d+(?:\.\d+)?)deg")
"""The name that a view gets from its heading, between the points of the compass."""
_STOPS = {
    "time limit": "reached its time limit",
    "interrupted": "was interrupted",
    "stalled": "could prove no more",
}


class TextTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def chance(probability: float, rounding: int = 0) -> str:
    """Write a chance to three figures, rounded down (-1) or up (+1) where it is a bound."""
    return chance_of_log(math.log(probability), rounding) if probability > 0 else "0%"


def chance_of_log(logarithm: float, rounding: int = 0) -> str:
    """Write a chance as `chance` does, from its logarithm: it may be too small for a float."""
    power = math.floor(logarithm / math.log(10))
    units = math.exp(logarithm - (power - 2) * math.log(10))
    rounded = {0: round(units), -1: math.floor(units + 1e-3), 1: math.ceil(units - 1e-3)}[rounding]
    if rounded == 1000:
        rounded = 100
        power = power + 1
    if power >= 0 > logarithm + 1e-12 and not rounding:
        return "over 99.9%"
    if power < _FAINTEST_PERCENT:
        return f"{rounded / 100:.3g}e{power:03d}"
    return f"{Decimal(rounded).scaleb(power).normalize():f}%"


def is_tight(lower: float, upper: float) -> bool:
    return upper - lower <= 1e-3 * upper


def between(lower: float, upper: float) -> str:
    return between_logs(math.log(lower), math.log(upper))


def between_logs(lower: float, upper: float) -> str:
    if upper - lower <= 1e-3:
        return chance_of_log(upper)
    if upper - lower <= _CLOSE:
        return f"at most {chance_of_log(upper, +1)}"
    return f"between {chance_of_log(lower, -1)} and {chance_of_log(upper, +1)}"


def stated(plan: Plan) -> str:
    """State the chance of a miss on the plan's weakest route."""
    return between_logs(plan.miss.log_lower, plan.miss.log_upper)


def odds(logarithm: float) -> str:
    """Put a chance as a count of attempts, as in 'about 1 attempt in 8'."""
    if logarithm < math.log(1e-6):
        return "less than 1 attempt in a million"
    probability = math.exp(logarithm)
    if probability > 0.99:
        return "every attempt" if probability > 1 - 1e-9 else "almost every attempt"
    if probability > 0.2:
        return f"about {math.ceil(100 * probability - 0.25)} attempts in 100"
    attempts = math.floor(1 / probability + 0.25)
    unit = 10 ** max(0, len(str(attempts)) - 2)
    return f"about 1 attempt in {attempts // unit * unit:,}"


def price(amount: float, currency: str | None = None) -> str:
    """Write a price, as in '€1,200' or 'EUR 120.50'."""
    in_cents = round(amount, 2) == round(amount, 9)
    number = f"{amount:,.2f}".removesuffix(".00") if in_cents else f"{amount:,.6g}"
    if not currency:
        return number
    return f"{currency} {number}" if currency[-1].isalpha() else currency + number


def is_far_worse(risk: float, stated: float) -> bool:
    """Tell whether a risk is over five times the stated chance, or its root. Both are logs."""
    return risk > min(stated / 2, stated + math.log(5)) + 1e-9


def missing(response: float) -> str:
    return "not detecting an intruder in time" if response else "missing an intruder"


def column(response: float) -> str:
    return f"Chance of {'no detection in time' if response else 'a miss'} on its weakest route"


def in_time_note(response: float) -> list[str]:
    if not response:
        return []
    return [f'A miss means "not detected in time": the guards need {duration(response)}.']


def listed_note(count: int | None) -> list[str]:
    return (
        [f"Only {counted(count, 'listed route')} counted. Others may be weaker."] if count else []
    )


def unfinished_note(plan: Plan) -> list[str]:
    why = _STOPS.get(plan.stopped or "", "stopped early")
    return [f"The search {why}, so a better plan may exist."] if plan.is_unfinished else []


def unsettled_note(plan: Plan) -> list[str]:
    return [UNSETTLED] if plan.cells and not plan.cells.settled else []


def scope_notes(game: Game) -> list[str]:
    """Say what a miss means, and on which routes."""
    return in_time_note(game.response) + listed_note(game.routes.count)


def unseen(plan: Plan) -> str:
    timely = " in time" if plan.response else ""
    return (
        f"{'Once one sensor is disabled, some' if plan.disables else 'Some'} route is seen by no "
        f"sensor{timely}, however they turn: an intruder who takes it "
        "is missed 100% of the time."
    )


def headline(plan: Plan, has_unseen_route: bool) -> list[str]:
    """Give the answer first, and then what qualifies it."""
    figure = stated(plan)
    if has_unseen_route:
        cure = "Add or move a sensor" + (", or add a delay" if plan.response else "")
        sentences = [unseen(plan), f"No schedule can mend that. {cure}."]
    else:
        sentences = [f"On the weakest route, the chance of {missing(plan.response)} is {figure}."]
    if figure.startswith("between"):
        sentences.append(
            "The first figure is that of the weakest route found; the second is proven for all."
        )
    sentences += in_time_note(plan.response)
    if plan.disables and not has_unseen_route:
        sentences.append("That is after the intruder has knocked out any one sensor.")
    return sentences + unfinished_note(plan) + unsettled_note(plan)


def cells(plan: Plan) -> list[str]:
    """Say how finely the routes were searched, and whether that was fine enough."""
    if plan.cells is None:
        return []
    searched = f"Routes were searched on a {length(plan.cells.size)} mesh."
    if plan.cells.coarser is None or plan.cells.change is None:
        return [searched, "No finer one was tried."]
    coarser = f"a {length(plan.cells.coarser)} mesh"
    if not plan.cells.settled:
        return [searched, f"It showed weaker routes than {coarser} did, and a finer one may too."]
    little = "nothing" if plan.cells.change < 5e-4 else "little"
    return [searched, f"It showed {little} that {coarser} had missed."]


def proof(plan: Plan) -> str:
    rival = "fixed aim" if plan.method == "fixed" else "plan"
    if plan.objective == "miss":
        least = math.log(max(plan.lower, 5e-324)) if plan.log_lower is None else plan.log_lower
        if plan.miss.log_upper - least <= 1e-3:
            return f"It is proven that no {rival} does better than {chance_of_log(least)}."
        return (
            f"No {rival} can bring the chance of a miss below {chance_of_log(least, -1)}. "
            f"With this one, it is proven to be at most {chance_of_log(plan.miss.log_upper, +1)}."
        )
    lower = f"{plan.lower:.7g}"
    upper = f"{plan.upper:.7g}"
    whose = "best fixed aim" if plan.method == "fixed" else "game"
    value = f"is {upper}" if lower == upper else f"lies from {lower} to {upper}"
    return f"The {whose}'s value {value}: an expected logarithm with costs, not a probability."


def heading(degrees: float) -> str:
    """Write a heading with its nearest point of the compass, as in '264° (W)'."""
    return f"{round(degrees, 1) % 360:g}° ({_COMPASS[round(degrees / 45) % 8]})"


def facing(way: Orientation) -> str:
    """Name a view by its heading, after any name that the user gave it."""
    if way.heading is None:
        return way.name
    is_unnamed = way.name in _COMPASS or _DEGREES.fullmatch(way.name)
    return heading(way.heading) if is_unnamed else f"{way.name} at {heading(way.heading)}"


def shares(chances: Mapping[str, float], sensor: Sensor | None = None) -> str:
    """List a sensor's shares, likeliest first, as in '0° (N) 60%, 90° (E) 40%'.

    Without the `sensor`, its views go by their names in the plan, and '60deg' is '60° (NE)'.
    """
    if sensor:
        labels = {way.name: facing(way) for way in sensor.orientations}
    else:
        in_degrees = filter(None, map(_DEGREES.fullmatch, chances))
        labels = {name[0]: heading(float(name[1])) for name in in_degrees}
    used = sorted((item for item in chances.items() if item[1] >= 0.005), key=lambda item: -item[1])
    return ", ".join(f"{labels.get(name, name)} {share:.0%}" for name, share in used) or "evenly"


def length(metres: float) -> str:
    return f"{metres:.3g} m" if metres >= 1 else f"{100 * metres:.3g} cm"


def duration(seconds: float) -> str:
    return (
        f"{seconds:,.0f} s" if seconds >= 9.95 or seconds == round(seconds) else f"{seconds:.1f} s"
    )


def look(look_every: float | None) -> str:
    return "look" if look_every is None else "metre" if look_every == 1 else length(look_every)


def aiming(game: Game, plan: Plan) -> str:
    """Say how the plan moves the sensors."""
    if not game.can_turn:
        return "No sensor turns."
    if not plan.turns:
        return "The plan holds every sensor still."
    if plan.timing:
        return (
            "Each camera that turns picks its next view at random, about every "
            f"{duration(plan.timing.slot)} by a secret clock of its own."
        )
    if plan.configurations:
        choices = counted(len(plan.configurations), "set")
        return f"The sensors turn together, to one of {choices} of views that is picked at random."
    return "Each sensor that turns picks its next view at random."


def persistence(sensors: Sequence[Sensor]) -> str:
    """Say what is assumed of a sensor's looks at one intruder."""
    values = sorted({sensor.persistence or 0.0 for sensor in sensors})
    if not any(values):
        return (
            "Each look detects independently, at the sensor's own rate. Real detectors miss a "
            "whole pass far more often than that."
        )
    stated = f"{values[0]:g}" + (f" to {values[-1]:g}" if len(values) > 1 else "")
    return (
        "A sensor's first look detects at its own rate. One that has just missed someone is likely "
        f"to miss again, so each further look adds less (a persistence of {stated})."
    )


def optics(sensor: Sensor) -> str:
    """Describe a sensor's views, as in '60° wide, to 18 m'."""
    kinds: dict[str, None] = {}
    for way in sensor.orientations:
        if way.sees_no_ground:
            kind = "sees no ground"
        elif way.fov:
            high = f"{way.sight_line[0]:.3g} m up, " if way.sight_line else ""
            blind = f"{way.min_range:.3g} " if way.min_range else ""
            fading = ", fading" if way.falloff else ""
            kind = f"{high}{way.fov:.3g}° wide, {blind}to {way.range or 0:,.4g} m{fading}"
        else:
            kind = "contact" if way.watches else "listed places"
        kinds[kind] = None
    return "; ".join(list(kinds)[:3]) + ("; ..." if len(kinds) > 3 else "")


def heights(sensors: Sequence[Sensor], seen_at: float, dark: bool) -> str:
    """Say what is assumed of the cameras' heights and of the light. It is empty without cameras."""
    known = {way.sight_line is not None for s in sensors for way in s.orientations if way.fov}
    sentences = []
    if True in known:
        sentences.append(
            f"A camera with a height must see the intruder {seen_at:g} m above the ground, so one "
            "who crawls may be hidden for longer."
        )
    if False in known:
        sentences.append("A camera without a height is blind below itself only as its range says.")
    if known and dark:
        sentences.append("It is dark, so a camera with a night range sees no further than that.")
    return " ".join(sentences)


def weakest_route(plan: Plan) -> str:
    disabled = f", with {plan.miss.disabled!r} disabled" if plan.miss.disabled else ""
    return f"Weakest route: {sketch(plan.miss.route)}{disabled}"


def evidence_notes(plan: Plan) -> list[str]:
    """Say what a plan from walk tests guarantees if their estimates flatter."""
    if plan.evidence is None:
        return []
    return [
        "If every rate is at the low end of its 95% interval, the chance is at most "
        f"{chance(plan.evidence.pessimistic_miss, +1)}.",
        f"Most worth testing next: {', '.join(plan.evidence.test_next) or 'none'}.",
    ]


def shares_table(plan: Plan, sensors: Sequence[Sensor] = ()) -> TextTable:
    by_name = {sensor.name: sensor for sensor in sensors}
    rows = [[name, shares(ways, by_name.get(name))] for name, ways in plan.sensors.items()]
    return TextTable(["Sensor", "Where it looks, and how often"], rows)


def estimates_table(estimates: Mapping[str, Estimate]) -> TextTable:
    rows = []
    for name, rate in estimates.items():
        interval = f"{rate.lower:.1%} to {rate.upper:.1%}" if rate.looks else "untested"
        rows.append([name, f"{rate.detect:.1%}", interval, f"{rate.looks:,.0f}"])
    return TextTable(["Sensor", "Detects", "95% interval", "Looks"], rows)
