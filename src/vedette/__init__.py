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
    from vedette.game.plan import Plan
    from vedette.learning.learners import Feedback, Learner
    from vedette.learning.regret import learn
    from vedette.learning.theorems import theorem_6_bound, theorem_9_bound
    from vedette.loading.load import load
    from vedette.loading.site_game import SiteGame as Game
    from vedette.operate.plan_files import load_plan, save_plan
    from vedette.placement.place import place
    from vedette.reporting.figure import draw
    from vedette.solvers.solve import solve
    from vedette.studies.audit import audit
    from vedette.studies.compare import compare
    from vedette.studies.outages import outages

__version__ = "0.1.0"
__all__ = [
    "Feedback",
    "Game",
    "InputError",
    "Learner",
    "Plan",
    "SolverError",
    "audit",
    "compare",
    "draw",
    "learn",
    "load",
    "load_plan",
    "outages",
    "place",
    "save_plan",
    "solve",
    "theorem_6_bound",
    "theorem_9_bound",
]

_HOMES = {
    "Feedback": "learning.learners:Feedback",
    "Game": "loading.site_game:SiteGame",
    "Learner": "learning.learners:Learner",
    "Plan": "game.plan:Plan",
    "audit": "studies.audit:audit",
    "compare": "studies.compare:compare",
    "draw": "reporting.figure:draw",
    "learn": "learning.regret:learn",
    "load": "loading.load:load",
    "load_plan": "operate.plan_files:load_plan",
    "outages": "studies.outages:outages",
    "place": "placement.place:place",
    "save_plan": "operate.plan_files:save_plan",
    "solve": "solvers.solve:solve",
    "theorem_6_bound": "learning.theorems:theorem_6_bound",
    "theorem_9_bound": "learning.theorems:theorem_9_bound",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vedette' has no attribute {name!r}")
    module, attribute = _HOMES[name].split(":")
    return getattr(import_module(f"vedette.{module}"), attribute)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
