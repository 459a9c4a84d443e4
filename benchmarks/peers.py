"""Other ways to solve the same games. Each returns the game's value."""

import highspy
import numpy as np
from scipy import sparse

from vedette.arrays import owners_of


def nashpy_joint(matrix):
    import nashpy

    rows, columns = nashpy.Game(matrix.max() + 1 - matrix).linear_program()
    return float(rows @ matrix @ columns)


def openspiel_joint(matrix):
    import pyspiel
    from open_spiel.python.algorithms import lp_solver

    game = pyspiel.create_matrix_game((-matrix).tolist(), matrix.tolist())
    return float(lp_solver.solve_zero_sum_matrix_game(game)[3])


def linprog_marginals(game):
    """What an expert would write for listed routes: one LP on the marginals."""
    from scipy.optimize import linprog

    routes = game.routes.table
    views = game.views
    sums = np.arange(len(game.sensors))[:, None] == views.sensor
    return linprog(
        np.append(np.zeros(len(views)), 1),
        A_ub=np.column_stack([game.sub_games(routes), -np.ones(len(routes))]),
        b_ub=routes.costs,
        A_eq=np.column_stack([sums, np.zeros(len(sums))]),
        b_eq=np.ones(len(sums)),
        bounds=[(0, None)] * len(views) + [(None, None)],
    ).fun


def one_lp(game, solver, seconds):
    """All routes as one HiGHS LP with a potential per node. None if `seconds` do not suffice.

    Each node's hazard is a variable of its own, so that its arcs do not each repeat the views.
    """
    network = game.exposure.network
    views = game.views
    nodes = network.size
    (start, heads, lengths) = network.arcs

    def picks(columns, weights=1.0):
        rows = np.arange(len(columns))
        return sparse.csr_array((weights * np.ones(len(rows)), (rows, columns)), (len(rows), nodes))

    entries, targets = picks(network.entries), picks(network.targets)
    sums = sparse.csr_array((np.ones(len(views)), np.arange(len(views)), views.starts))
    # Columns: aim, hazard per node, potential per node, and the distance to the targets.
    blocks = [
        (
            [
                None,
                -picks(heads, network.looks(lengths)),
                picks(heads) - picks(owners_of(start)),
                None,
            ],
            -np.inf,
            network.step_cost * lengths,
        ),
        ([None, -entries * network.step_weights.looks_per_node, entries, None], -np.inf, 0),
        ([None, None, -targets, sparse.csr_array(np.ones((targets.shape[0], 1)))], -np.inf, 0),
        ([-game.exposure.watchers * game.hazards, sparse.eye_array(nodes), None, None], 0, 0),
        ([sums, None, None, None], 1, 1),
    ]
    matrix = sparse.block_array([row for row, *_ in blocks], format="csr")
    heights = [next(part for part in row if part is not None).shape[0] for row, *_ in blocks]
    lower, upper = (
        np.concatenate(
            [
                np.full(height, block[end], float)
                for height, block in zip(heights, blocks, strict=True)
            ]
        )
        for end in (1, 2)
    )
    highs = highspy.Highs()
    width = matrix.shape[1]
    options = {
        "output_flag": False,
        "solver": solver,
        "time_limit": seconds,
        "run_crossover": "off",
        **({"kkt_tolerance": 1e-4} if "pdlp" in solver else {}),  # Our own default gap.
    }
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.addVars(width, np.zeros(width), np.full(width, np.inf))
    highs.changeColsCost(
        width, np.arange(width), np.concatenate([game.costs, np.zeros(2 * nodes), [-1]])
    )
    highs.addRows(
        len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if solved else None
