"""A good place for one more camera, found in a moment among the likeliest mounts."""

import math
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats
from vedette.loading.site_game import SiteGame
from vedette.placement.added import Added, added_to
from vedette.placement.evaluate import Evaluator
from vedette.placement.search import PlacementSearch, Request
from vedette.placement.survey import MountSurvey
from vedette.solvers.budget import Budget

_VIEWS = 240
_THINNING = 4
"""One in so many of the likeliest mounts is tried, since neighbours see much the same."""


class OneMore(NamedTuple):
    added: Added
    game: SiteGame
    """The site with it."""
    marginals: Floats
    """How all of that game's sensors are then aimed. Nothing is proven of them."""


def one_more_camera(site: SiteGame, marginals: Floats, budget: Budget) -> OneMore | None:
    """Search along a weak route against `marginals`. Give None if no camera is found to help."""
    survey = MountSurvey(site, lambda *_: None)
    paths = site.routes.lightest(site.hazards * marginals).paths
    assert paths is not None
    count = max(1, _VIEWS // survey.views_per_mount)
    likely = np.sort(survey.likeliest(paths[0])[: _THINNING * count])
    survey.extend(likely[:: math.ceil(len(likely) / count)], lambda: False)
    candidates = survey.candidates()
    evaluator = Evaluator(candidates, marginals, seed=0)
    search = PlacementSearch(evaluator, Request(1, math.inf, by_count=True).costs(candidates))
    best = search.leaders(1, evaluator.nothing_added, patience=1, budget=budget)[0]
    sensors = evaluator.added_by(best)
    if not sensors:
        return None
    game = candidates.with_added(sensors)
    views = candidates.game.views
    kept = np.isin(views.sensor, [*range(candidates.own_count), *sensors])
    aims = evaluator.options.aims[best.options].sum(axis=0)[kept]
    return OneMore(added_to(candidates, game, sensors)[0], game, game.views.normalise(aims))
