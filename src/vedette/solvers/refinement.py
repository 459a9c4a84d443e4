"""Checking a plan for a measured site on finer cells, until its figure settles.

A plan fits itself to the cells that it was made on. So the cells are halved, and the plan meets
the best routes there. If it fares as before, those cells are the last. If not, it is made again
on them and checked on the next.
"""

import logging
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from vedette.game.model import Game
from vedette.game.plan import UNSETTLED, AnyGame, Cells
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import ReducedGame

log = logging.getLogger(__name__)

Draft = TypeVar("Draft")

AGREEMENT = 0.02
"""Of ln P(miss), or of the `log` payoff."""
_NEGLIGIBLE = 5e-4


class Settled(NamedTuple, Generic[Draft]):
    """The game on the cells to finish on."""

    reduced: ReducedGame
    draft: Draft | None
    """The last plan, from coarser cells, to start from."""
    cells: Cells | None


def settle(
    game: Game,
    sketch: Callable[[Game, Draft | None, Budget], Draft],
    payoff: Callable[[Game, Draft], float],
    budget: Budget,
) -> Settled[Draft]:
    """Halve the cells until a draft plan fares alike on two in a row.

    `sketch` makes a draft from the last one, and `payoff` scores it. The first check is made
    however little time there is.
    """
    reduced = ReducedGame(game)
    draft = None
    cells = None
    if game.cell_size:
        cells = Cells(game.cell_size, None, None, settled=False)
    while cells and not cells.settled:
        if (draft is not None and budget.spent) or (finer := game.on_finer_cells()) is None:
            break
        draft = sketch(reduced.game, draft, budget.share(1 / 4))
        before = payoff(reduced.game, draft)
        game = finer
        reduced = ReducedGame(finer)
        change = payoff(reduced.game, draft) - before
        assert finer.cell_size
        agreed = change <= AGREEMENT * abs(before) + _NEGLIGIBLE
        relative_change = max(0.0, change) / max(abs(before), _NEGLIGIBLE)
        cells = Cells(finer.cell_size, cells.size, relative_change, agreed)
    return Settled(reduced, draft, cells)


def warn_if_unsettled(cells: Cells | None) -> None:
    if cells and not cells.settled:
        log.warning(UNSETTLED)


def on_cells(game: AnyGame, cells: Cells | None) -> AnyGame:
    """Put the game on the cells on which a plan was proven."""
    while cells and (game.cell_size or 0) > 1.01 * cells.size and (finer := game.on_finer_cells()):
        game = finer
    return game
