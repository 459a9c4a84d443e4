"""Working out what the cameras on offer would see, a few mounts at a time.

On a large site that takes longer than the search, so the likeliest mounts come first, and those
that are done can be searched at any moment.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Floats, Ints
from vedette.errors import blame
from vedette.loading.site_game import SiteGame
from vedette.placement.candidates import FEWER, Candidates, Offer, mounts_and_variants, offers_on
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame

_SENSORS_AT_ONCE = 200
"""Between two checks of the time and of the exposure's size."""
_BETWEEN_FLOORS = 1e7
"""Metres, so that no mount is near a place on another floor."""


class MountSurvey:
    """The free mounts of a site, and the views from those that have been surveyed so far."""

    def __init__(self, site: SiteGame, on_progress: Callable[[int, int], None]) -> None:
        """`on_progress` is called with the number of mounts that are surveyed, and of all."""
        assert site.written is not None
        self.site = site
        self._where = site.written[1].where("placement")
        self._on_progress = on_progress
        self._mounts, self._variants = mounts_and_variants(site)
        self.views_per_mount = sum(len(each.sensor.orientations) for each in self._variants)
        self.surveyed = np.zeros(len(self._mounts), bool)
        self._offers: list[Offer] = []
        self._weights = [site.exposure.weights]
        """The rows of the site's own sensors, and then of the `_offers`."""

    @property
    def is_complete(self) -> bool:
        return bool(self.surveyed.all())

    def likeliest(self, route: Ints) -> Ints:
        """List the mounts that are left, by how near they are to the route or to where routes end.

        Every route passes an entry and a target, so a few cameras there may see them all.
        """
        from scipy.spatial import KDTree

        layout = self.site.layout
        network = layout.network
        assert network.positions is not None
        left = np.flatnonzero(~self.surveyed)
        places = _in_space(
            np.array([mount.position for mount in self._mounts])[left],
            np.array([mount.floor for mount in self._mounts])[left],
        )
        ranks = []
        for nodes in (network.targets, network.entries, route):
            metres, _ = KDTree(_in_space(network.positions[nodes], layout.floor_of(nodes))).query(
                places
            )
            ranks.append(np.argsort(np.argsort(metres, kind="stable")))
        return left[np.argsort(np.min(ranks, axis=0), kind="stable")]

    def extend(self, mounts: Ints, must_stop: Callable[[], bool]) -> None:
        """Survey these mounts in order. It stops early only once there are some to search."""
        layout = self.site.layout
        step = max(1, _SENSORS_AT_ONCE // len(self._variants))
        for first in range(0, len(mounts), step):
            if must_stop() and self._offers:
                return
            numbers = mounts[first : first + step].tolist()
            offers = [
                offer
                for number in numbers
                for offer in offers_on(number, self._mounts[number], self._variants, layout)
            ]
            self._weights.append(layout.weights([offer.sensor for offer in offers]))
            self._offers += offers
            self.surveyed[numbers] = True
            with blame(self._where):
                entries = sum(part.nnz for part in self._weights[1:])
                limits.require_at_most(
                    entries, limits.COVERED_NODES, "steps or more in view", FEWER
                )
            self._on_progress(int(self.surveyed.sum()), len(self.surveyed))

    def finish(self, budget: Budget) -> None:
        """Survey all mounts that are left, whatever the time, unless the budget is interrupted."""
        self.extend(np.flatnonzero(~self.surveyed), lambda: budget.interrupted)

    def candidates(self) -> Candidates:
        """Gather the cameras on the mounts that are surveyed."""
        site = self.site
        self._sort_by_mount()
        exposure = replace(site.exposure, weights=self._weights[0])
        routes = site.layout.routes(exposure).without_costs()
        sensors = (*site.sensors, *(offer.sensor for offer in self._offers))
        with_all = replace(site, sensors=sensors, routes=routes, disables=0)
        return Candidates(site, list(self._offers), ReducedGame(with_all))

    def _sort_by_mount(self) -> None:
        """Join the rows into one matrix, so that no result depends on the order of the survey."""
        self._weights = [sparse.csr_array(sparse.vstack(self._weights, format="csr"))]
        view_counts = [len(offer.variant.sensor.orientations) for offer in self._offers]
        mount_of_view = np.repeat([offer.mount for offer in self._offers], view_counts)
        if (np.diff(mount_of_view) < 0).any():
            own_first = np.append(np.full(len(self.site.views), -1), mount_of_view)
            self._weights = [self._weights[0][np.argsort(own_first, kind="stable")]]
            self._offers.sort(key=lambda offer: offer.mount)


def _in_space(positions: Floats, floors: Ints) -> Floats:
    return np.column_stack([positions, floors * _BETWEEN_FLOORS])
