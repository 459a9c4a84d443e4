"""A first choice of cameras from a few likely mounts, long before all are surveyed."""

import math

import numpy as np

from vedette.arrays import Ints
from vedette.game.model import Game
from vedette.placement.candidates import OptionName
from vedette.placement.evaluate import Evaluator
from vedette.placement.progress import PlacementProgress
from vedette.placement.search import PlacementSearch, Request, cheapest_for
from vedette.placement.survey import MountSurvey
from vedette.solvers.budget import Budget

_WAVES = 2
"""Each surveys more mounts, along the weakest route against the last one's choice."""
_VIEWS_IN_A_WAVE = 1000
_THINNING = 4
"""A wave takes one in so many of the likeliest mounts, since neighbours see much the same."""
_WORK_OF_A_WAVE = 0.6
"""In a budget's nominal seconds."""


def first_choice(
    survey: MountSurvey, request: Request, seed: int, progress: PlacementProgress, budget: Budget
) -> tuple[list[OptionName], Ints]:
    """Survey a few mounts, and search them briefly. Give the choice, and a weak route past it."""
    site = survey.site
    names: list[OptionName] = []
    route = _weak_route(site)
    count = max(1, _VIEWS_IN_A_WAVE // survey.views_per_mount)
    for wave in range(_WAVES):
        if survey.is_complete or (wave and budget.spent):
            break
        likely = np.sort(survey.likeliest(route)[: _THINNING * count])
        survey.extend(likely[:: math.ceil(len(likely) / count)], lambda: budget.interrupted)
        progress.stage("looking for a first choice")
        candidates = survey.candidates()
        # The site's own plan can wait, since the search aims the site's own sensors afresh.
        evaluator = Evaluator(candidates, site.views.uniform(), seed)
        search = PlacementSearch(
            evaluator, request.costs(candidates), progress.gain, progress.suggest
        )
        allowed = budget.allow(_WORK_OF_A_WAVE)
        best = evaluator.nothing_added
        if names:
            best = evaluator.evaluate(evaluator.options.named(names), allowed)
        if request.limit is None:
            best, _ = cheapest_for(search, request.hazard, best, allowed)
        else:
            best = search.leaders(request.limit, best, 1, allowed)[0]
        if not (wave or best.hazard):
            progress.suggest_the_widest(candidates)
        names = evaluator.options.names(best.options)
        route = _weak_route(candidates.with_added(evaluator.added_by(best)))
    return names, route


def _weak_route(game: Game) -> Ints:
    """Find a route that gets few looks, whichever way the sensors face."""
    paths = game.routes.lightest(game.hazards * game.views.uniform()).paths
    assert paths is not None
    return paths[0]
