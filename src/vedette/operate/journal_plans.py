"""Planning on the detection rates that a journal's walk tests give."""

import os
from datetime import timedelta
from pathlib import Path
from typing import Any

from vedette.errors import InputError
from vedette.game.model import Game, require_game
from vedette.game.plan import Plan, with_estimates
from vedette.learning.evidence import with_evidence
from vedette.operate.journal import Journal
from vedette.solvers.solve import solve


def solve_with_journal(
    game: Game,
    journal: str | os.PathLike[str],
    *,
    half_life: timedelta | None = None,
    **options: Any,
) -> Plan:
    """Solve a game at the rates that walk tests estimate, as `vedette solve --journal` does.

    Args:
        game: Its sensors are matched with the journal's by name.
        journal: The file that `vedette observe` keeps.
        half_life: An older test counts half for each one that it lies before the newest.
        **options: Any other arguments of `solve`.

    Returns:
        The plan. Its `evidence` has the estimates, and what it guarantees if they flatter.

    Example:
        After `vedette observe gallery.yaml tests.csv --journal walks.db`, with 40 looks:

        >>> plan = vedette.solve_with_journal(vedette.load("gallery.yaml"), "walks.db")
        >>> plan.evidence.estimates["dome"].looks, plan.evidence.pessimistic_miss > plan.miss.upper
        (40.0, True)
    """
    require_game(game)
    if half_life is not None and not (isinstance(half_life, timedelta) and half_life > timedelta()):
        raise InputError(f"half_life must be a timedelta above zero, not {half_life!r}.")
    estimates = Journal(Path(journal)).estimates(game, half_life)
    if not estimates:
        return solve(game, **options)
    game = with_estimates(game, estimates)
    return with_evidence(game, solve(game, **options), estimates)
