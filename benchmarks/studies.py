"""The `miss` objective and the learners."""

from dataclasses import replace
from functools import partial

import vedette
from benchmarks.measure import heading, row, timed
from vedette.game.route_sets import AllRoutes
from vedette.game.timing import Timing
from vedette.learning import estimates
from vedette.learning.learners import Pooled, Ucb
from vedette.solvers.budget import Budget
from vedette.studies.compare import baseline


def weakened(game):
    """With every hazard scaled so that the `log` game without costs is worth -3."""
    game = game.without_costs()
    return game.with_detect(
        1 - (1 - game.detect) ** (-3 / vedette.solve(game, objective="log").value)
    )


def miss(paths, seconds=30, change=None):
    heading(
        f"The miss objective in {seconds} s" + ", weakened" * bool(change),
        "game",
        "seconds",
        "lower",
        "upper",
        "ratio",
        "configurations",
        "uniform aim, at least",
    )
    vedette.solve(vedette.load(paths[0]), objective="miss", time_limit=2)
    for path in paths:
        game = change(vedette.load(path)) if change else vedette.load(path)
        games = {path.stem: game} | (
            {"on all routes": replace(game, routes=AllRoutes(game.exposure))}
            if game.routes.count
            else {}
        )
        for name, played in games.items():
            plan = vedette.solve(played, objective="miss", time_limit=seconds)
            uniform = baseline(played, "uniform", Budget(1)).lower
            ratio = f"{plan.upper / plan.lower:.4g}"
            row(
                name,
                plan.seconds,
                plan.lower,
                plan.upper,
                ratio,
                len(plan.configurations or ()),
                uniform,
            )


def with_real_cameras(game):
    sensors = tuple(replace(sensor, persistence=2.0) for sensor in game.sensors)
    return replace(game.without_costs(), sensors=sensors, timing=Timing())


def real_cameras(paths, seconds=30):
    heading(
        f"Real cameras in {seconds} s",
        *("game", "seconds", "a real route", "proven", "ratio", "no plan beats"),
    )
    vedette.solve(with_real_cameras(vedette.load(paths[0])), objective="miss", time_limit=2)
    for path in paths:
        game = with_real_cameras(vedette.load(path))
        plan, took = timed(vedette.solve, game, objective="miss", time_limit=seconds)
        miss = plan.miss
        row(path.stem, took, miss.lower, miss.upper, miss.upper / miss.lower, plan.lower)


class UcbCountingEveryPlay(Ucb):
    """Algorithm 3 as its proof reads it: a play counts even if the sensor saw nothing."""

    def counts_as_play(self, looks):
        return looks >= 0


def learning(paths, rounds=2000, runs=16):
    learners = {
        "pooled (Hoeffding)": "pooled",
        "pooled, KL": partial(Pooled, bound=estimates.kl_bound),
        "pooled, Beta": partial(Pooled, bound=estimates.beta_bound),
        "ucb": "ucb",
        "ucb, counting every play": UcbCountingEveryPlay,
    }
    for path in paths:
        game = vedette.load(path)
        heading(
            f"Regret on {path.stem}: mean ± deviation of {runs} runs of {rounds} rounds",
            "learner",
            "nash",
            "best-response",
            "one run, s",
        )
        for name, learner in learners.items():
            found = [
                vedette.learn(game, learner, intruder, rounds=rounds, runs=runs, workers=None)
                for intruder in ("nash", "best-response")
            ]
            _, seconds = timed(vedette.learn, game, learner, "best-response", rounds=rounds)
            row(
                name,
                *(f"{run.regret[-1]:,.0f} ± {run.regret_std[-1]:,.0f}" for run in found),
                seconds,
            )
