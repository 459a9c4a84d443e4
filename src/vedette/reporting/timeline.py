"""A route as a story: what is crossed, which sensor may see it, and the time that is left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.game.network import Paths
from vedette.game.plan import Plan
from vedette.game.routes import Routes
from vedette.loading.site_game import SiteGame
from vedette.phrases import called
from vedette.reporting import words
from vedette.solvers import plans

_MOST_SIGHTINGS = 24
_FAINTEST = 5e-4
"""A pass that is less likely than this to be detected gets no row."""
_SAME_PASS_METRES = 3.0
_HARDLY_QUICKER = 0.98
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
    """The chance that none of the passes up to this one, itself included, has detected in time."""
    sensor: str | None = None
    """The one that may detect the intruder here, in time or not."""


@dataclass(frozen=True)
class Story:
    places: Sequence[Any]
    """As a plan's routes are written."""
    moments: Sequence[Moment]
    seconds: float
    """With the task at the target."""
    told: str
    """The whole of it in a few sentences."""


class _Event(NamedTuple):
    step: int
    text: str
    kind: str
    looks: Floats | None = None
    """[view], for a pass that comes in time."""
    sensor: str | None = None


def weakest_story(game: SiteGame, plan: Plan) -> Story | None:
    """Tell the plan's weakest route. Give None if this game has no such route."""
    listed = _listed(game) if plan.miss.index is not None else None
    path = listed[plan.miss.index or 0] if listed else game.layout.nodes_at(plan.miss.route)
    if np.isnan(game.exposure.network.steps(Paths.of([path]))).any():
        return None
    return _story(game, plan, path, plan.miss.disabled)


def quickest_story(game: SiteGame, plan: Plan, weakest: Story) -> Story | None:
    """Tell the quickest route. Give None if the weakest one is as quick."""
    network = game.exposure.network
    if listed := _listed(game):
        path = listed[int(network.time_left_along(listed)[listed.starts[:-1]].argmin())]
    else:
        path, _ = network.in_seconds.lightest_route(np.zeros(network.size))
    if network.time_left_along(Paths.of([path]))[0] >= _HARDLY_QUICKER * weakest.seconds:
        return None
    return _story(game, plan, path, _best_to_disable(game, plan, path))


def _listed(game: SiteGame) -> Paths | None:
    return game.routes.varied(1).paths if game.routes.count else None


def _best_to_disable(game: SiteGame, plan: Plan, path: Ints) -> str | None:
    if not plan.disables:
        return None
    route = game.exposure.walk(Paths.of([path]))
    defence = plans.defence_of(game, plan)

    def without(sensor: int) -> float:
        return float(defence.without(game.views.sensor == sensor).log_miss(route)[0])

    seeing = np.unique(game.views.sensor[route.looks_at(0) > 0]).tolist()
    return game.sensors[max(seeing, key=without)].name if seeing else None


def _story(game: SiteGame, plan: Plan, path: Ints, disabled: str | None) -> Story:
    network = game.exposure.network
    race = network.race
    walked = Paths.of([path])
    steps = network.steps(walked)
    metres = steps.cumsum()
    seconds = (steps / race.speed + network.waits(walked)).cumsum()
    left = network.time_left_along(walked) if game.routes.count else game.layout.time_left[path]
    events = _events(game, plan, path, disabled, metres, left)
    nothing = np.zeros(len(game.views))
    so_far = np.cumsum([nothing if each.looks is None else each.looks for each in events], axis=0)
    log_miss = plans.defence_of(game, plan).log_miss(
        Routes(sparse.csr_array(so_far), np.zeros(len(events)))
    )
    # Each chance is for an intruder who has come so far undetected, so that the rows multiply.
    chances = -np.expm1(np.diff(log_miss, prepend=0.0))
    moments = [
        Moment(
            step,
            f"{text}: {words.chance(chance)}" if kind == "sensor" else text,
            kind,
            metres[step],
            seconds[step],
            left[step],
            undetected,
            sensor,
        )
        for (step, text, kind, _, sensor), chance, undetected in zip(
            events, chances.tolist(), np.exp(log_miss).tolist(), strict=True
        )
    ]
    threats = [
        (chance, event.sensor)
        for event, chance in zip(events, chances, strict=True)
        if event.sensor and event.kind == "sensor"
    ]
    told = _told(game, moments, threats, float(log_miss[-1]))
    return Story(game.layout.places(path), moments, float(seconds[-1]) + race.task, told)


def _events(
    game: SiteGame, plan: Plan, path: Ints, disabled: str | None, metres: Floats, left: Floats
) -> list[_Event]:
    """List in order what happens on a route. Its events' looks add up to all that are in time."""
    layout = game.layout
    race = game.exposure.network.race
    timely = sparse.csr_array(game.exposure.sightings(path))
    looks, crossed = layout.passing(path, game.sensors, timely)
    alive = np.array([sensor.name != disabled for sensor in game.sensors], bool)
    looks, timely = (sparse.csr_array(each * alive[game.views.sensor]) for each in (looks, timely))
    start = f"Knocks out {disabled}, and starts" if disabled else "Starts"
    if floor_names := layout.floors.names:
        start += f" on {called('floor', floor_names[layout.floor_of(path[:1])[0]])}"
    events = [_Event(0, start, "end"), *(_Event(at - 1, text, "barrier") for at, text in crossed)]
    deadline = int((~race.in_time(left)).argmax())
    if race.can_be_lost:
        events.append(_Event(deadline, "From here on, an alarm comes too late", "deadline"))
    passes, faint = _passes(game, plans.marginals_of(game, plan), looks, timely, metres)
    for each in passes:
        # A pass begins with its step, unless a barrier or the deadline comes first within that.
        begins = each.step if each.step in dict(crossed) else max(0, each.step - 1)
        events.append(each._replace(step=max(begins, deadline) if each.kind == "late" else begins))
    events.sort(key=lambda event: (event.step, _ORDER.index(event.kind)))
    task = f", and needs {words.duration(race.task)} there" if race.task else ""
    return [*events, _Event(len(path) - 1, f"Reaches the target{task}", "end", faint)]


def _passes(
    game: SiteGame,
    marginals: Floats,
    looks: sparse.csr_array,
    timely: sparse.csr_array,
    metres: Floats,
) -> tuple[list[_Event], Floats]:
    """List the likeliest passes to be detected, and the timely looks [view] too faint for a row."""
    watching = game.effective_timing.watching(marginals)

    def chance_of(by_view: Floats) -> float:
        return float(watching @ -np.expm1(-game.detectors.pass_hazards(by_view)))

    found = []
    for kind, seen in (("sensor", timely.tocoo()), ("late", (looks - timely).tocoo())):
        in_time = kind == "sensor"
        used = marginals[seen.col] > 0
        used &= seen.data > (0 if in_time else 0.02 * looks[seen.row, seen.col])
        steps = seen.row[used]
        views = seen.col[used]
        counts = seen.data[used]
        for own in _runs(game.views.sensor[views], metres[steps]):
            by_view = np.bincount(views[own], counts[own], len(marginals)) * 1.0
            name = game.sensors[game.views.sensor[views[own[0]]]].name
            verb = "may trip" if game.orientation_of(views[own[0]]).watches else "may see it"
            event = _Event(int(steps[own].min()), f"{name} {verb}, but too late", kind, None, name)
            if in_time:
                event = event._replace(text=f"{name} {verb}", looks=by_view)
            if (chance := chance_of(by_view)) >= _FAINTEST:
                found.append((chance * in_time, event))
    ranked = [event for _, event in sorted(found, key=lambda pair: -pair[0])]
    passes = ranked[:_MOST_SIGHTINGS]
    if rest := [event for event in ranked[_MOST_SIGHTINGS:] if event.looks is not None]:
        text = f"By here, {words.counted(len(rest), 'lesser sighting')} may have found it"
        together = np.sum([event.looks for event in rest if event.looks is not None], axis=0)
        passes.append(_Event(max(event.step for event in rest), text, "sensor", together))
    told = sum(event.looks for event in passes if event.looks is not None)
    return passes, np.asarray(timely.sum(axis=0) - told).clip(0)


def _runs(sensors: Ints, metres: Floats) -> Iterator[Ints]:
    """The indices of each sensor's sightings, parted where it loses sight for a while."""
    order = np.lexsort((metres, sensors))
    breaks = (np.diff(sensors[order]) != 0) | (
        np.diff(metres[order]) > max(_SAME_PASS_METRES, np.ptp(metres) / 10 if len(metres) else 0)
    )
    yield from np.split(order, np.flatnonzero(breaks) + 1) if len(order) else ()


def _told(
    game: SiteGame, moments: Sequence[Moment], threats: Sequence[tuple[float, str]], log_miss: float
) -> str:
    """Sum a route up. `threats` are its timely passes, each a chance and a sensor's name."""
    network = game.exposure.network
    last = moments[-1]
    walk = f"The intruder walks {last.metres:,.0f} m"
    if game.response or network.is_mesh:
        walk += f", and is done in {words.duration(last.seconds + network.race.task)}"
    sentences = [f"{walk}."]
    crossings = [m.text[0].lower() + m.text[1:] for m in moments if m.kind == "barrier"]
    if crossings:
        later = f", and last of all {crossings[-1]}" if len(crossings) > 1 else ""
        sentences.append(f"It {'first ' if later else ''}{crossings[0]}{later}.")
    in_time = " in time" if game.response else ""
    sensors = {name for _, name in threats}
    if len(sensors) > 1:
        sentences.append(
            f"Of the {len(sensors)} sensors that may detect it{in_time}, the likeliest is "
            f"{max(threats)[1]!r}."
        )
    elif sensors:
        sentences.append(f"Only {threats[0][1]!r} has a real chance to detect it{in_time}.")
    else:
        sentences.append(f"No sensor has a real chance to detect it{in_time}.")
    for deadline in (moment for moment in moments if moment.kind == "deadline"):
        when = f"After {words.duration(deadline.seconds)}" if deadline.step else "From the start"
        sentences.append(f"{when}, an alarm comes too late for the guards.")
    sentences.append(f"It succeeds {words.chance_of_log(log_miss)} of the time.")
    return " ".join(sentences)
