"""Every camera that could be added: each model, at each mount, on each heading."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Bools, Floats, Ints, owners_of, starts_of, take_runs
from vedette.errors import InputError, blame
from vedette.game.model import Game
from vedette.game.persistence import gain_of
from vedette.game.sensors import Sensor
from vedette.layout.layout import Layout
from vedette.loading.sensors import needs_sight, place_sensor, require_fov, with_defaults
from vedette.loading.site_game import SiteGame
from vedette.placement.mounts import Mount, faces_of, mounts_of
from vedette.readers.camera_lists.cameras import ListedSensor
from vedette.scenario.schema import ModelSpec, PlacementSpec, SensorDefaults, SensorSpec
from vedette.sites.graph import GraphSite
from vedette.solvers.hubs import ReducedGame

_USUAL_HEADINGS = 8
_FEWER = "Set a wider `placement.spacing`, list fewer mounts, or set a larger `site.cell_size`."
_AT_ONCE = 400

_MOST_PAIRED = 5
_SLIGHT = 0.02
"""A view that sees less than this share of its sensor's widest is facing a wall."""


@dataclass(frozen=True)
class Variant:
    """A model, on one heading if it is fixed."""

    model: str
    price: float
    heading: float | None
    written: dict[str, Any]
    """Its keys in a scenario, without those that `sensor_defaults` gives."""
    spec: SensorSpec
    sensor: Sensor


class Offer(NamedTuple):
    mount: int
    stand: Mount
    """The mount itself, or one of its faces."""
    kind: Variant


@dataclass(frozen=True, eq=False)
class Candidates:
    """`game` holds the site's own sensors, and then one for each of the `offers`."""

    site: SiteGame
    offers: list[Offer]
    reduced: ReducedGame

    @property
    def mounts(self) -> int:
        return self.offers[-1].mount + 1

    @property
    def game(self) -> Game:
        return self.reduced.game

    @property
    def own(self) -> int:
        return len(self.site.sensors)

    @cached_property
    def slots(self) -> Ints:
        """Per sensor. At most one sensor of a slot stands, and the site's own have one each."""
        mounts = np.array([offer.mount for offer in self.offers])
        return np.append(np.arange(self.own), self.own + mounts)

    @cached_property
    def prices(self) -> Floats:
        """Per sensor."""
        return np.append(np.zeros(self.own), [offer.kind.price for offer in self.offers])

    def offer(self, sensor: int) -> tuple[Any, Variant]:
        _, stand, kind = self.offers[sensor - self.own]
        return stand.place, kind

    def with_added(self, chosen: Sequence[int]) -> SiteGame:
        """The site with these sensors too, each under a name of its own."""
        site = self.site
        sensors = []
        specs = []
        taken = {sensor.name for sensor in site.sensors}
        for sensor in chosen:
            place, kind = self.offer(sensor)
            names = (f"{kind.model}-{number}" for number in range(1, len(taken) + 2))
            taken.add(name := next(name for name in names if name not in taken))
            sensors.append(replace(self.game.sensors[sensor], name=name))
            specs.append(kind.spec.model_copy(update={"name": name, "at": place}))
        weights = sparse.vstack([site.exposure.weights, site.layout.weights(sensors)], format="csr")
        return replace(
            site,
            sensors=(*site.sensors, *sensors),
            routes=site.layout.routes(replace(site.exposure, weights=weights)),
            specs=(*site.specs, *specs),
        )


def candidates_of(site: SiteGame) -> Candidates:
    layout = site.layout
    assert site.written is not None
    contest, source = site.written
    if isinstance(layout.site, GraphSite) and not needs_sight(contest):
        with blame(source.where("site")):
            layout.site.require_coordinates()
        raise InputError(
            "its edges are not cut into pieces that a camera could see. Add `placement: {}`.",
            at=source.where(),
        )
    spec = contest.placement or PlacementSpec.model_construct()
    stands = {sensor.position for sensor in site.sensors}
    mounts = [mount for mount in mounts_of(spec, layout, source) if mount.position not in stands]
    if not mounts:
        raise InputError("no mount is free. Add some.", at=source.where("placement", "mounts"))
    kinds: list[Variant] = []
    for index, model in enumerate(spec.models or [ModelSpec.model_construct()]):
        keys = ("placement", "models", index) if spec.models else ("sensor_defaults",)
        name = model.name or (f"model{index + 1}" if len(spec.models) > 1 else "camera")
        where = partial(source.where, *keys)
        if name in {kind.model for kind in kinds}:
            raise InputError(f"another model is named {name!r} too.", at=where("name"))
        for written in _variants(model, contest.sensor_defaults):
            listed = ListedSensor(SensorSpec(**written, at=mounts[0].place), where)
            (listed,) = with_defaults([listed], contest.sensor_defaults)
            if listed.spec.detect is None:
                raise InputError(
                    "`detect` is missing. Give it under `placement.models` or `sensor_defaults`.",
                    at=where(),
                )
            require_fov(listed)  # Also in version 1, which would have it see all round.
            sensor = place_sensor(listed, 0, layout)
            heading = sensor.orientations[0].heading if len(sensor.orientations) == 1 else None
            kinds.append(Variant(name, model.price, heading, written, listed.spec, sensor))
    views = len(mounts) * sum(len(kind.sensor.orientations) for kind in kinds)
    with blame(source.where("placement")):
        limits.require_at_most(views, limits.CANDIDATE_VIEWS, "views to choose from", _FEWER)
        offers = list(_offers(mounts, kinds, layout))
        sensors = [replace(kind.sensor, position=stand.position) for _, stand, kind in offers]
        exposure = replace(site.exposure, weights=_weights(site, sensors))
    routes = layout.routes(exposure).without_costs()
    game = ReducedGame(replace(site, sensors=(*site.sensors, *sensors), routes=routes, disables=0))
    return Candidates(site, offers, game)


def _offers(mounts: list[Mount], kinds: list[Variant], layout: Layout) -> Iterator[Offer]:
    """In a wall, a heading names the side. A camera that turns or sees all round must pick one."""
    sided = [kind.heading is not None and kind.spec.fov != 360 for kind in kinds]
    for at, mount in enumerate(mounts):
        faces = [mount] if all(sided) else faces_of(mount, layout)
        for kind, has_a_side in zip(kinds, sided, strict=True):
            yield from (Offer(at, stand, kind) for stand in ([mount] if has_a_side else faces))


def _variants(model: ModelSpec, defaults: SensorDefaults) -> list[dict[str, Any]]:
    """The model as a sensor would be written: once if it turns, or else once for each heading."""
    written = model.model_dump(
        mode="json", exclude_unset=True, exclude={"name", "price", "headings"}
    )
    ways = model.orientations or (None if model.headings else defaults.orientations)
    if isinstance(ways, list) and any(way.heading is None for way in ways):
        ways = None  # What another sensor covers or watches is nothing to a new one.
    if ways not in (None, 1):
        return [written]
    headings = model.headings or (1 if (model.fov or defaults.fov) == 360 else _USUAL_HEADINGS)
    if isinstance(headings, int):
        headings = [(model.heading or 0) + 360 * way / headings for way in range(headings)]
    degrees = dict.fromkeys(round(heading % 360, 6) for heading in headings)
    return [written | {"heading": heading, "orientations": 1} for heading in degrees]


def _weights(site: SiteGame, sensors: list[Sensor]) -> sparse.csr_array:
    """A few at a time, so that too many are refused before they fill the memory."""
    parts = [site.exposure.weights]
    entries = 0
    for first in range(0, len(sensors), _AT_ONCE):
        parts.append(site.layout.weights(sensors[first : first + _AT_ONCE]))
        entries += parts[-1].nnz
        limits.require_at_most(entries, limits.COVERED_NODES, "steps or more in view", _FEWER)
    return sparse.csr_array(sparse.vstack(parts, format="csr"))


@dataclass(frozen=True, eq=False)
class Options:
    """What the search chooses among: a sensor, together with a way of aiming it.

    A turning sensor is offered held still, shared between two views, and sweeping all of them.
    While sensors draw on their own, -ln P(miss) on a route is a sum over the options taken.
    """

    sensor: Ints
    aims: sparse.csr_array
    """[option, view]: the chance that it takes the view."""
    slot: Ints
    game: Game

    @classmethod
    def of(cls, catalogue: Candidates, present: Floats) -> Self:
        """First come the site's own sensors, aimed as the marginals `present` have them."""
        views = catalogue.game.views
        widths = catalogue.game.routes.view_widths
        sensors = list(range(catalogue.own))
        shared = [np.arange(*views.starts[at : at + 2]).tolist() for at in sensors]
        shared = [[view for view in own if present[view] > 0] for own in shared]
        chances = present[present > 0].tolist()
        for sensor in np.flatnonzero(views.max(widths) > 0).tolist():
            own = sorted(range(*views.starts[sensor : sensor + 2]), key=lambda v: -widths[v])
            if len(own) == 1 and sensor < catalogue.own:
                continue
            wide = [view for view in own if widths[view] > _SLIGHT * widths[own[0]]]
            ways = [[view] for view in own if widths[view]]
            ways += [
                *map(list, combinations(wide[:_MOST_PAIRED], 2)),
                *([wide] if len(wide) > 2 else []),
            ]
            sensors += [sensor] * len(ways)
            shared += ways
            chances += [1 / len(way) for way in ways for _ in way]
        contents = chances, [v for way in shared for v in way], starts_of([len(w) for w in shared])
        aims = sparse.csr_array(contents, shape=(len(sensors), len(views)), dtype=float)
        slots = catalogue.slots[sensors].astype(np.int64)
        return cls(np.array(sensors, np.int64), aims, slots, catalogue.game)

    @cached_property
    def mixed(self) -> Bools:
        return np.asarray(np.diff(self.aims.indptr) > 1)

    def hazards(self, looks: sparse.csr_array) -> sparse.csr_array:
        """-ln P(miss) [route, option], from `looks` [route, view]."""
        still, turning = self._by_view
        by_view = self.game.detectors.on_routes(looks)
        found = by_view @ still
        if turning.nnz:
            while_turning = self._on_own_clocks if self.game.has_real_cameras else self._frozen
            found = found + while_turning(by_view)
        found.sort_indices()
        return sparse.csr_array(found)

    def _frozen(self, by_view: sparse.csr_array) -> sparse.csr_array:
        caught = by_view.copy()
        caught.data = -np.expm1(-caught.data)
        caught = caught @ self._by_view[1]
        caught.data = -np.log1p(-caught.data.clip(max=1 - 1e-15))
        return caught

    def _on_own_clocks(self, by_view: sparse.csr_array) -> sparse.csr_array:
        turning = self._by_view[1]
        starts, shares = take_runs(turning.indptr, by_view.indices)
        passes = owners_of(starts)
        gains = gain_of(self.game.clocks.watching(turning.data[shares]), by_view.data[passes])
        places = owners_of(by_view.indptr)[passes], turning.indices[shares]
        return sparse.csr_array((gains, places), shape=(by_view.shape[0], turning.shape[1]))

    @cached_property
    def _by_view(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        still, turning = (
            sparse.csr_array((sparse.diags_array(1.0 * taken) @ self.aims).T)
            for taken in (~self.mixed, self.mixed)
        )
        still.eliminate_zeros()
        turning.eliminate_zeros()
        return still, turning
