"""The paper's section 5.2: Algorithm 2 on random 10 x 20 games."""

import numpy as np

from vedette.arrays import Floats
from vedette.game.model import Game
from vedette.game.plan import FrozenMap
from vedette.game.replies import upper_bound
from vedette.learning.intruders import IntruderName
from vedette.learning.regret import Learning, Trial, play_run, true_equilibrium
from vedette.workers import Workers

DETECT = 0.8
MOST_LOOKS = 20
ROUNDS = 1000


def random_instance(seed: int) -> Game:
    """One sensor with ten orientations, twenty routes, and 10 to 20 looks for each pair."""
    counts = np.random.default_rng(seed).integers(10, MOST_LOOKS, (1, 10, 20), endpoint=True)
    return Game.from_counts(counts, DETECT)


def regret_curves(
    instances: int, workers: Workers, rounds: int = ROUNDS
) -> dict[IntruderName, Learning]:
    """One run on each instance, against each of the paper's two intruders."""
    intruders: tuple[IntruderName, ...] = ("nash", "random")
    jobs = [(intruder, seed) for intruder in intruders for seed in range(instances)]
    values, regrets = zip(*workers.map(_run, rounds, jobs), strict=True)
    by_intruder = np.array(regrets).reshape(len(intruders), instances, rounds)
    return {
        intruder: Learning(float(np.mean(values)), curves, FrozenMap({}))
        for intruder, curves in zip(intruders, by_intruder, strict=True)
    }


def _run(rounds: int, job: tuple[IntruderName, int]) -> tuple[float, Floats]:
    intruder, seed = job
    game = random_instance(seed)
    trial = Trial(game, true_equilibrium(game), "homogeneous", intruder, rounds)
    return upper_bound(game, trial.equilibrium.aim), play_run(trial, (seed, 1))[0]
