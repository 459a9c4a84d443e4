"""What the studies can say of a plan in a moment."""

from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.report import words
from vedette.report.appraisal import Appraisal
from vedette.solvers.budget import Budget
from vedette.studies.audit import Audit, Auditor, Risk
from vedette.studies.compare import TITLES, baseline

_CHEAP_NODES = 10_000
_WORK_EACH, _WORK_ON_CELLS = 0.4, 2.0


def appraise(game: Game, plan: Plan) -> Appraisal:
    """For the report: what `compare` and `audit` find in a moment."""
    if plan.miss.lower == 1:
        return Appraisal({}, {}, [])
    cheap = game.routes.nodes_to_search <= _CHEAP_NODES or game.cell_size
    # The plan itself stands for the one that it is.
    own = "fixed" if plan.method == "fixed" else plan.objective
    names = [name for name in ("fixed", "uniform", "miss") if name != own]
    baselines = {
        TITLES[n]: baseline(game, n, allowance(game)) for n in names if cheap and game.can_turn
    }
    auditor = Auditor(game, plan)
    one_down, watched = (case(allowance(game)) for case in (auditor.one_down, auditor.watched))
    # A plan on a measured site has been checked on finer cells already.
    finer = None if plan.cells else auditor.finer(Budget(work=_WORK_ON_CELLS))
    return Appraisal(
        {title: (each.log_lower, each.log_upper) for title, each in baselines.items()},
        {
            title: (r.log_lower, r.log_upper)
            for title, r in audit_rows(finer, one_down, watched).items()
        },
        words.cures(game, plan.miss.log_upper, one_down.log_lower, watched.log_lower),
    )


def audit_table(game: Game, found: Audit) -> tuple[list[list[str]], list[str]]:
    """Each case's title and figure, and what to do about them."""
    cases = {"As it stands": found.stated, **audit_rows(found.finer, found.one_down, found.watched)}
    rows = [[title, words.between_logs(r.log_lower, r.log_upper)] for title, r in cases.items()]
    cures = words.cures(
        game, found.stated.log_upper, found.one_down.log_lower, found.watched.log_lower
    )
    return rows, words.scope_notes(game) + cures


def audit_rows(finer: Risk | None, one_down: Risk, watched: Risk) -> dict[str, Risk]:
    rows = {}
    if finer is not None:
        rows[
            f"On cells of {words.length(finer.cell_size)}" if finer.cell_size else "On finer cells"
        ] = finer
    rows[f"With {one_down.sensor!r} dead, the worst to lose"] = one_down
    return rows | {"Against a watcher who picks when to set out": watched}


def allowance(game: Game) -> Budget:
    """A moment, or on a large site enough for a few dozen best responses."""
    usual = _WORK_ON_CELLS if game.cell_size else _WORK_EACH
    return Budget(work=max(usual, min(100 * game.routes.search_work, 3.0)))
