"""Every camera that could be added: each model, at each mount, on each heading."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Bools, Floats, Ints, owners_of, starts_of, take_runs
from vedette.errors import InputError, blame
from vedette.files.documents import Document
from vedette.game.model import Game
from vedette.game.persistence import gain_of
from vedette.game.sensors import Sensor
from vedette.layout.layout import Layout
from vedette.loading.sensors import (
    needs_sight,
    offered_models,
    place_sensor,
    require_fov,
    with_defaults,
)
from vedette.loading.site_game import SiteGame
from vedette.placement.mounts import Mount, faces_of, keys_of, mounts_of
from vedette.readers.camera_lists.cameras import ListedSensor
from vedette.scenario import optics
from vedette.scenario.schema import (
    GameSpec,
    ModelSpec,
    OrientationSpec,
    PlacementSpec,
    SensorSpec,
)
from vedette.sites.graph import GraphSite
from vedette.solvers.hubs import ReducedGame

_USUAL_HEADINGS = 8
"""On which a fixed model is offered, unless it gives `headings`."""
FEWER = "Set a wider `placement.spacing`, list fewer mounts, or set a larger `site.cell_size`."
_MOST_PAIRED = 5
"""A turning sensor is offered with each pair among so many of its widest views."""
_SLIGHTLY_BLIND = 1.0
"""Metres of blind ground that are not worth offering a steeper tilt for."""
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
    """A variant on a mount, which is one candidate sensor."""

    mount: int
    stand: Mount
    """The mount itself, or one of its faces."""
    variant: Variant

    @property
    def sensor(self) -> Sensor:
        return replace(self.variant.sensor, position=self.stand.position, floor=self.stand.floor)


@dataclass(frozen=True, eq=False)
class Candidates:
    """A site, and the cameras that could be added to it.

    Sensors are numbered as in `game`: the site's own, and then one for each of the `offers`.
    """

    site: SiteGame
    offers: list[Offer]
    reduced: ReducedGame

    @property
    def game(self) -> Game:
        return self.reduced.game

    @cached_property
    def mount_count(self) -> int:
        return len({offer.mount for offer in self.offers})

    @property
    def own_count(self) -> int:
        """Count the site's own sensors."""
        return len(self.site.sensors)

    @cached_property
    def slots(self) -> Ints:
        """Give each sensor's slot, which holds at most one: its mount, or one to itself."""
        mounts = np.array([offer.mount for offer in self.offers])
        return np.append(np.arange(self.own_count), self.own_count + mounts)

    @cached_property
    def prices(self) -> Floats:
        """Give each sensor's price. The site's own are free."""
        return np.append(np.zeros(self.own_count), [offer.variant.price for offer in self.offers])

    def offer_of(self, sensor: int) -> Offer:
        return self.offers[sensor - self.own_count]

    def with_added(self, chosen: Sequence[int]) -> SiteGame:
        """Add these sensors to the site, each under a name of its own."""
        site = self.site
        sensors = []
        specs = []
        taken = {sensor.name for sensor in site.sensors}
        for sensor in chosen:
            _, stand, variant = self.offer_of(sensor)
            name = _unused_name(variant.model, taken)
            taken.add(name)
            sensors.append(replace(self.game.sensors[sensor], name=name))
            specs.append(
                variant.spec.model_copy(update={"name": name, **keys_of(stand, site.layout)})
            )
        weights = sparse.vstack([site.exposure.weights, site.layout.weights(sensors)], format="csr")
        return replace(
            site,
            sensors=(*site.sensors, *sensors),
            routes=site.layout.routes(replace(site.exposure, weights=weights)),
            specs=(*site.specs, *specs),
        )


def _unused_name(model: str, taken: set[str]) -> str:
    number = 1
    while f"{model}-{number}" in taken:
        number += 1
    return f"{model}-{number}"


def mounts_and_variants(site: SiteGame) -> tuple[list[Mount], list[Variant]]:
    """List the free mounts that the scenario's `placement` offers, and what each could hold."""
    layout = site.layout
    assert site.written is not None
    scenario, source = site.written
    if isinstance(layout.floors[0], GraphSite) and not needs_sight(scenario):
        with blame(source.where("site")):
            layout.floors[0].require_coordinates()
        raise InputError(
            "its edges are not cut into pieces that a camera could see. Add `placement: {}`.",
            at=source.where(),
        )
    spec = scenario.placement or PlacementSpec.model_construct()
    occupied = {(sensor.floor, sensor.position) for sensor in site.sensors}
    mounts = mounts_of(spec, layout, source)
    mounts = [mount for mount in mounts if (mount.floor, mount.position) not in occupied]
    if not mounts:
        raise InputError("no mount is free. Add some.", at=source.where("placement", "mounts"))
    variants = _variants(scenario, mounts[0], layout, source)
    views = len(mounts) * sum(len(variant.sensor.orientations) for variant in variants)
    with blame(source.where("placement")):
        limits.require_at_most(views, limits.CANDIDATE_VIEWS, "views to choose from", FEWER)
    return mounts, variants


def offers_on(
    number: int, mount: Mount, variants: list[Variant], layout: Layout
) -> Iterator[Offer]:
    """Offer each variant on the mount of this `number`."""
    # In a wall, a heading names the side. A camera that turns or sees all round must pick a face.
    has_a_side = [each.heading is not None and each.spec.fov != 360 for each in variants]
    faces = [mount] if all(has_a_side) else faces_of(mount, layout)
    for variant, sided in zip(variants, has_a_side, strict=True):
        for stand in [mount] if sided else faces:
            yield Offer(number, stand, variant)


def _variants(scenario: GameSpec, mount: Mount, layout: Layout, source: Document) -> list[Variant]:
    """List every model's variants, each checked as a sensor on `mount`."""
    variants: list[Variant] = []
    models = offered_models(scenario, source)
    for index, (model, filled, where) in enumerate(models):
        usual_name = f"model{index + 1}" if len(models) > 1 else "camera"
        name = model.name or model.model or usual_name
        if name in {each.model for each in variants}:
            raise InputError(f"another model is named {name!r} too.", at=where("name"))
        if filled.detect is None:
            raise InputError(
                "`detect` is missing. Give it under `placement.models` or `sensor_defaults`.",
                at=where(),
            )
        variant = partial(_variant, scenario, source, layout, mount, name, filled.price, where)
        for written in _as_sensors(model, filled):
            untilted = variant(written)
            tilts = _tilts(untilted, layout.intruder.height)
            variants += [variant(written | {"tilt": tilt}) for tilt in tilts] or [untilted]
    return variants


def _variant(
    scenario: GameSpec,
    source: Document,
    layout: Layout,
    mount: Mount,
    name: str,
    price: float,
    where: Callable[..., str],
    written: dict[str, Any],
) -> Variant:
    listed = ListedSensor(SensorSpec(**written, **keys_of(mount, layout)), where)
    (listed,) = with_defaults([listed], scenario, source)
    require_fov(listed)  # Also in version 1, which would have it see all round.
    sensor = place_sensor(listed, 0, layout, scenario.dark)
    heading = sensor.orientations[0].heading if len(sensor.orientations) == 1 else None
    return Variant(name, price, heading, written, listed.spec, sensor)


def _as_sensors(model: ModelSpec, filled: ModelSpec) -> list[dict[str, Any]]:
    """Write a model as a sensor: once if it turns, or else once for each heading."""
    written = model.model_dump(
        mode="json", exclude_unset=True, exclude={"name", "price", "headings"}
    )
    if _turns(filled):
        return [written]
    headings = filled.headings or (1 if filled.fov == 360 else _USUAL_HEADINGS)
    if isinstance(headings, int):
        first = (filled if filled.model else model).heading or 0
        headings = [first + 360 * at / headings for at in range(headings)]
    distinct = dict.fromkeys(round(heading % 360, 6) for heading in headings)
    return [written | {"heading": heading, "orientations": 1} for heading in distinct]


def _turns(model: ModelSpec) -> bool:
    orientations = None if model.headings else model.orientations
    if isinstance(orientations, list) and any(each.heading is None for each in orientations):
        return False  # What another sensor covers or watches is nothing to a new one.
    return orientations not in (None, 1)


def _tilts(variant: Variant, seen_at: float) -> list[float]:
    """List the tilts to choose from, if a model has a height but no tilt of its own.

    The first is the steepest that loses no range. The second halves the blind ground.
    """
    spec = variant.spec
    way = variant.sensor.orientations[0]
    listed = spec.orientations if isinstance(spec.orientations, list) else []
    if (
        spec.height is None
        or spec.tilt is not None
        or any(each.tilt is not None for each in listed)
    ):
        return []
    assert way.fov is not None and way.range is not None
    drop = spec.height - seen_at
    vfov = optics.vfov_of(listed[0] if listed else OrientationSpec.model_construct(), spec, way.fov)
    if drop <= 0:  # The intruder is at or above the camera, which must look level or up.
        return [0.0]
    tilts = [vfov / 2 + math.degrees(math.atan2(drop, way.range))]
    blind = optics.in_picture(drop, tilts[0], vfov).near
    if blind > max(_SLIGHTLY_BLIND, spec.min_range or 0.0):
        tilts.append(math.degrees(math.atan2(drop, blind / 2)) - vfov / 2)
    return [min(math.floor(tilt), 90) for tilt in tilts]


class OptionName(NamedTuple):
    """One of the `Options`, in terms that stay the same when more mounts are surveyed."""

    slot: int
    place_in_slot: int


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
    def of(cls, candidates: Candidates, own_marginals: Floats) -> Self:
        """List the options. First come the site's own sensors, aimed as `own_marginals` says."""
        views = candidates.game.views
        widths = candidates.game.routes.view_widths

        def views_of(sensor: int) -> range:
            return range(views.starts[sensor], views.starts[sensor + 1])

        sensors = list(range(candidates.own_count))
        view_sets = [[v for v in views_of(sensor) if own_marginals[v] > 0] for sensor in sensors]
        chances = own_marginals[own_marginals > 0].tolist()
        for sensor in np.flatnonzero(views.max(widths) > 0).tolist():
            if sensor < candidates.own_count and len(views_of(sensor)) == 1:
                continue
            for view_set in _view_sets(views_of(sensor), widths):
                sensors.append(sensor)
                view_sets.append(view_set)
                chances += [1 / len(view_set)] * len(view_set)
        columns = [view for view_set in view_sets for view in view_set]
        starts = starts_of([len(view_set) for view_set in view_sets])
        shape = len(sensors), len(views)
        aims = sparse.csr_array((chances, columns, starts), shape=shape, dtype=float)
        slots = candidates.slots[sensors].astype(np.int64)
        return cls(np.array(sensors, np.int64), aims, slots, candidates.game)

    @cached_property
    def turns(self) -> Bools:
        """Tell for each option whether it takes more than one view."""
        return np.asarray(np.diff(self.aims.indptr) > 1)

    def names(self, options: Ints) -> list[OptionName]:
        return [
            OptionName(int(self.slot[at]), int(np.count_nonzero(self.slot[:at] == self.slot[at])))
            for at in options
        ]

    def named(self, names: list[OptionName]) -> Ints:
        return np.array([np.flatnonzero(self.slot == slot)[at] for slot, at in names], np.int64)

    def hazards(self, looks: sparse.csr_array) -> sparse.csr_array:
        """Work out -ln P(miss) [route, option] from `looks` [route, view]."""
        view_hazards = self.game.detectors.on_routes(looks)
        hazards = view_hazards @ self._still_aims
        if self._turning_aims.nnz:
            if self.game.has_real_cameras:
                hazards = hazards + self._on_own_clocks(view_hazards)
            else:
                hazards = hazards + self._frozen(view_hazards)
        hazards.sort_indices()
        return sparse.csr_array(hazards)

    def _frozen(self, view_hazards: sparse.csr_array) -> sparse.csr_array:
        """Give the turning options' hazards, if each keeps one view for a whole crossing."""
        caught = view_hazards.copy()
        caught.data = -np.expm1(-caught.data)
        hazards = caught @ self._turning_aims
        hazards.data = -np.log1p(-hazards.data.clip(max=1 - 1e-15))
        return hazards

    def _on_own_clocks(self, view_hazards: sparse.csr_array) -> sparse.csr_array:
        """Give the turning options' hazards, as the sums of their views' gains."""
        aims = self._turning_aims
        # Pair each pass, which is an entry of `view_hazards`, with every aim that takes its view.
        starts, aim_entries = take_runs(aims.indptr, view_hazards.indices)
        passes = owners_of(starts)
        watching = self.game.effective_timing.watching(aims.data[aim_entries])
        gains = gain_of(watching, view_hazards.data[passes])
        routes = owners_of(view_hazards.indptr)[passes]
        options = aims.indices[aim_entries]
        shape = view_hazards.shape[0], aims.shape[1]
        return sparse.csr_array((gains, (routes, options)), shape=shape)

    @cached_property
    def _still_aims(self) -> sparse.csr_array:
        return self._aims_by_view(~self.turns)

    @cached_property
    def _turning_aims(self) -> sparse.csr_array:
        return self._aims_by_view(self.turns)

    def _aims_by_view(self, wanted: Bools) -> sparse.csr_array:
        """Transpose `aims` to [view, option], with entries only for the `wanted` options."""
        aims = sparse.csr_array((sparse.diags_array(wanted.astype(float)) @ self.aims).T)
        aims.eliminate_zeros()
        return aims


def _view_sets(views: range, widths: Floats) -> list[list[int]]:
    """List the sets of its views among which a sensor may share its time, evenly."""
    widest_first = sorted(views, key=lambda view: -widths[view])
    wide = [view for view in widest_first if widths[view] > _SLIGHT * widths[widest_first[0]]]
    singles = [[view] for view in widest_first if widths[view]]
    pairs = [list(pair) for pair in combinations(wide[:_MOST_PAIRED], 2)]
    sweeps = [wide] if len(wide) > 2 else []
    return singles + pairs + sweeps
