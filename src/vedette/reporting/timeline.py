"""The weakest route as a timeline: what is crossed, which sensor may see it, and the time left."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.game.network import Paths
from vedette.game.plan import Plan
from vedette.game.routes import Routes
from vedette.loading.site_game import SiteGame
from vedette.reporting import words
from vedette.solvers import plans

_MOST_SIGHTINGS = 24
_FAINTEST = 5e-4
"""A pass that is less likely than this to be detected gets no row."""
_SAME_PASS_METRES = 3.0
_ORDER = ("end", "deadline", "sensor", "late", "barrier")


@dataclass(frozen=True)
class Moment:
    step: int
    """Its index among the route's places."""
    text: str
    kind: str
    """`end`, `barrier`, `sensor`, `late` (a sensor, too late) or `deadline`."""
    metres: float
    seconds: float
    seconds_left: float
    undetected: float
    """The chance that no timely look has detected so far."""


def timeline(game: SiteGame, plan: Plan) -> list[Moment]:
    layout = game.layout
    network = game.exposure.network
    race = game.exposure.network.race
    listed = (
        game.routes.varied(1).paths if game.routes.count and plan.miss.index is not None else None
    )
    path = listed[plan.miss.index or 0] if listed else layout.nodes_at(plan.miss.route)
    walked = Paths.of([path])
    if np.isnan(steps := network.steps(walked)).any():  # A plan from another scenario.
        return []
    metres = steps.cumsum()
    seconds = (steps / race.speed + network.waits(walked)).cumsum()
    left = network.time_left_along(walked) if listed else layout.time_left[path]
    timely = sparse.csr_array(game.exposure.sightings(path))
    looks, crossed = layout.passing(path, game.sensors, timely)
    alive = np.array([sensor.name != plan.miss.disabled for sensor in game.sensors], bool)
    looks, timely = (sparse.csr_array(each * alive[game.views.sensor]) for each in (looks, timely))
    start = f"Knocks out {plan.miss.disabled}, and starts" if plan.miss.disabled else "Starts"
    if floor_names := layout.floors.names:
        start += f" on floor {floor_names[layout.floor_of(path[:1])[0]]!r}"
    events = [(0, start, "end"), *((step - 1, text, "barrier") for step, text in crossed)]
    deadline = int((~race.in_time(left)).argmax())
    if race.can_be_lost:
        events.append((deadline, "From here on, an alarm comes too late", "deadline"))
    for step, text, kind in _passes(game, plans.marginals_of(game, plan), looks, timely, metres):
        # A pass begins with its step, unless a barrier or the deadline comes first within that.
        begins = step if step in dict(crossed) else max(0, step - 1)
        events.append((max(begins, deadline) if kind == "late" else begins, text, kind))
    events.sort(key=lambda event: (event[0], _ORDER.index(event[2])))
    task = f", and needs {words.duration(race.task)} there" if race.task else ""
    events.append((len(path) - 1, f"Reaches the target{task}", "end"))
    until = np.array([step for step, *_ in events])
    so_far = sparse.csr_array(1.0 * (np.arange(len(path)) <= until[:, None])) @ timely
    undetected = np.exp(plans.defence_of(game, plan).log_miss(Routes(so_far, np.zeros(len(until)))))
    return [
        Moment(step, text, kind, metres[step], seconds[step], left[step], chance)
        for (step, text, kind), chance in zip(events, undetected.tolist(), strict=True)
    ]


def _passes(
    game: SiteGame,
    marginals: Floats,
    looks: sparse.csr_array,
    timely: sparse.csr_array,
    metres: Floats,
) -> list[tuple[int, str, str]]:
    """The likeliest to be detected."""
    found = []
    watching = game.effective_timing.watching(marginals)
    for kind, seen in (("sensor", timely.tocoo()), ("late", (looks - timely).tocoo())):
        used = (marginals[seen.col] > 0) & (
            seen.data > 0.02 * looks[seen.row, seen.col] * (kind == "late")
        )
        steps = seen.row[used]
        views = seen.col[used]
        counts = seen.data[used]
        for own in _runs(game.views.sensor[views], metres[steps]):
            by_view = np.bincount(views[own], counts[own], len(marginals)) * 1.0
            chance = float(watching @ -np.expm1(-game.detectors.pass_hazards(by_view)))
            sensor = game.sensors[game.views.sensor[views[own[0]]]]
            verb = "may trip" if game.orientation_of(views[own[0]]).watches else "may see it"
            text = f"{sensor.name} {verb}" + (
                ", but too late" if kind == "late" else f": {words.chance(chance)}"
            )
            if chance >= _FAINTEST:
                found.append((chance * (kind == "sensor"), int(steps[own].min()), text, kind))
    return [event[1:] for event in sorted(found, reverse=True)[:_MOST_SIGHTINGS]]


def _runs(sensors: Ints, metres: Floats) -> Iterator[Ints]:
    """The indices of each sensor's sightings, parted where it loses sight for a while."""
    order = np.lexsort((metres, sensors))
    breaks = (np.diff(sensors[order]) != 0) | (
        np.diff(metres[order]) > max(_SAME_PASS_METRES, np.ptp(metres) / 10 if len(metres) else 0)
    )
    yield from np.split(order, np.flatnonzero(breaks) + 1) if len(order) else ()
