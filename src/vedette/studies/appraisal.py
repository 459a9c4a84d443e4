"""What the studies can say of a plan in a moment."""

from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.reporting import words
from vedette.reporting.appraisal import Appraisal
from vedette.solvers.budget import Budget
from vedette.solvers.cliffs import LATE, cliff_words, is_a_cliff
from vedette.studies.audit import RUNNING_SPEED, Audit, Auditor, Risk
from vedette.studies.compare import TITLES, Baseline, baseline, held_still

_CHEAP_NODES = 10_000
_WORK_EACH = 0.4
_WORK_ON_CELLS = 2.0


def appraise(game: Game, plan: Plan) -> Appraisal:
    """For the report: what `compare` and `audit` find in a moment."""
    if plan.miss.lower == 1:
        return Appraisal({}, {}, [], [])
    miss = plan.miss
    stated = Risk.between(miss.log_lower, miss.log_upper, miss.disabled, game.cell_size)
    auditor = Auditor(game, plan, stated)
    found = Audit(
        stated=stated,
        # A plan on a measured site has been checked on finer cells already.
        finer=None if plan.cells else auditor.finer(Budget(work=_WORK_ON_CELLS)),
        one_down=auditor.one_down(allowance(game)),
        watched=auditor.watched(allowance(game)),
        real_cameras=auditor.real_cameras(allowance(game)),
        late=auditor.late(allowance(game)),
        running=auditor.running(allowance(game)),
        climbed=auditor.climbed(allowance(game)),
        curve=(),
    )
    return Appraisal(
        {title: (b.log_lower, b.log_upper) for title, b in _baselines(game, plan).items()},
        {title: (r.log_lower, r.log_upper) for title, r in _harder_cases(game, found).items()},
        _cures(game, found),
        cliff_notes(game, found),
    )


def audit_table(game: Game, found: Audit) -> tuple[list[list[str]], list[str]]:
    """Each case's title and figure, and what to do about them."""
    cases = {"As it stands": found.stated} | _harder_cases(game, found)
    rows = [[title, words.between_logs(r.log_lower, r.log_upper)] for title, r in cases.items()]
    return rows, words.scope_notes(game) + cliff_notes(game, found) + _cures(game, found)


def curve_table(found: Audit) -> list[list[str]]:
    return [[words.duration(p.response), words.between(p.lower, p.upper)] for p in found.curve]


def cliff_notes(game: Game, found: Audit) -> list[str]:
    late = found.late.log_lower
    return [cliff_words(game.response, late)] if is_a_cliff(found.stated.log_upper, late) else []


def allowance(game: Game) -> Budget:
    """A moment, or on a large site enough for a few dozen best responses."""
    usual = _WORK_ON_CELLS if game.cell_size else _WORK_EACH
    return Budget(work=max(usual, min(100 * game.routes.search_work, 3.0)))


def _baselines(game: Game, plan: Plan) -> dict[str, Baseline]:
    """The plan itself stands for the one that it is."""
    if not (game.can_turn and (game.routes.nodes_to_search <= _CHEAP_NODES or game.cell_size)):
        return {}
    own = "fixed" if plan.method == "fixed" else plan.objective
    found = {}
    for name in ("fixed", "uniform", "miss"):
        if name == "fixed" and plan.fixed_aim:  # The very one that the plan had to beat.
            found["Best fixed aim found"] = held_still(game, plan.fixed_aim, allowance(game))
        elif name != own:
            found[TITLES[name]] = baseline(game, name, allowance(game))
    return found


def _harder_cases(game: Game, found: Audit) -> dict[str, Risk]:
    """By title, without those that are the site as it stands."""
    cell_size = found.finer and found.finer.cell_size
    cases = {
        f"On cells of {words.length(cell_size)}" if cell_size else "On finer cells": found.finer,
        "With real cameras, whose misses persist and turns take time": found.real_cameras,
        f"With {found.one_down.sensor!r} dead, the worst to lose": found.one_down,
        f"With guards 10% later, at {LATE * game.response:.4g} s": found.late,
        f"Against an intruder who runs, at {RUNNING_SPEED:g} m/s": found.running,
        "If every fence and pane of glass can be passed": found.climbed,
        "Against a watcher who waits for the cameras to turn": found.watched,
    }
    return {title: risk for title, risk in cases.items() if risk and risk is not found.stated}


def _cures(game: Game, found: Audit) -> list[str]:
    """For those of a plan's risks that are far worse than it states."""
    cures = {
        "To plan for real cameras, set `persistence: 2` and `timing`.": found.real_cameras,
        "To plan for the loss of any one sensor, set `intruder.disables: 1`.": (
            found.stated if game.disables else found.one_down
        ),
        f"To plan for a runner, set `intruder.speed: {RUNNING_SPEED:g}`.": found.running,
        "To plan for a climber, give each fence and pane of glass a `delay`.": found.climbed,
        "Hide where the cameras point, or hold them still: `vedette solve --fixed`.": found.watched,
    }
    stated = found.stated.log_upper
    return [cure for cure, risk in cures.items() if words.is_far_worse(risk.log_lower, stated)]
