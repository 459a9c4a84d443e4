"""Randomised camera schedules that do best against the smartest intruder.

    >>> import vedette
    >>> game = vedette.Game.from_counts([[[10, 0], [0, 1]]], detect=0.8)
    >>> round(vedette.solve(game).value, 4)
    -1.4631

Only the names listed here are public. They load on first use, so that importing is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vedette.errors import InputError, SolverError

if TYPE_CHECKING:
    from vedette.findings import Finding
    from vedette.game.plan import Plan
    from vedette.learning.learners import Feedback, Learner
    from vedette.learning.regret import learn, theorem_6_bound, theorem_9_bound
    from vedette.loading.load import load
    from vedette.loading.site_game import SiteGame as Game
    from vedette.operate.journal_plans import solve_with_journal
    from vedette.operate.plan_files import load_plan, save_plan
    from vedette.operate.schedule import schedule
    from vedette.placement.place import place
    from vedette.reporting.figure import draw
    from vedette.scenario.builder import Scenario
    from vedette.solvers.solve import solve
    from vedette.studies.audit import audit
    from vedette.studies.check import check
    from vedette.studies.compare import compare
    from vedette.studies.outages import outages
    from vedette.studies.report import report
    from vedette.studies.simulate import simulate

__version__ = "0.2.0"
__all__ = [
    "Feedback",
    "Finding",
    "Game",
    "InputError",
    "Learner",
    "Plan",
    "Scenario",
    "SolverError",
    "audit",
    "check",
    "compare",
    "draw",
    "learn",
    "load",
    "load_plan",
    "outages",
    "place",
    "report",
    "save_plan",
    "schedule",
    "simulate",
    "solve",
    "solve_with_journal",
    "theorem_6_bound",
    "theorem_9_bound",
]

_HOMES = {
    "Feedback": "learning.learners:Feedback",
    "Finding": "findings:Finding",
    "Game": "loading.site_game:SiteGame",
    "Learner": "learning.learners:Learner",
    "Plan": "game.plan:Plan",
    "Scenario": "scenario.builder:Scenario",
    "audit": "studies.audit:audit",
    "check": "studies.check:check",
    "compare": "studies.compare:compare",
    "draw": "reporting.figure:draw",
    "learn": "learning.regret:learn",
    "load": "loading.load:load",
    "load_plan": "operate.plan_files:load_plan",
    "outages": "studies.outages:outages",
    "place": "placement.place:place",
    "report": "studies.report:report",
    "save_plan": "operate.plan_files:save_plan",
    "schedule": "operate.schedule:schedule",
    "simulate": "studies.simulate:simulate",
    "solve": "solvers.solve:solve",
    "solve_with_journal": "operate.journal_plans:solve_with_journal",
    "theorem_6_bound": "learning.regret:theorem_6_bound",
    "theorem_9_bound": "learning.regret:theorem_9_bound",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vedette' has no attribute {name!r}")
    module, attribute = _HOMES[name].split(":")
    return getattr(import_module(f"vedette.{module}"), attribute)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
