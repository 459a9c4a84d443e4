"""The `log` game: against peers, at scale, and under a time limit."""

import statistics
from functools import partial

import vedette
from benchmarks import peers
from benchmarks.measure import heading, isolated, median_seconds, row, timed
from vedette.solvers.paper.weighted_majority import Theorem4

ONE_LP = ("ipm", "pdlp", "hipdlp", "simplex")


def ours(path, tolerance=1e-4):
    """The median time of the whole call after a warming one, and the seconds that reading took."""
    game, reading = timed(vedette.load, path)
    vedette.solve(game, time_limit=0.3)
    game, reading = timed(vedette.load, path) if reading < 1 else (game, reading)
    runs = [timed(vedette.solve, game, tolerance=tolerance, time_limit=300)]
    while len(runs) < 9 and runs[0][1] < 2:
        runs.append(timed(vedette.solve, game, tolerance=tolerance))
    plan = runs[0][0]
    return {
        "seconds": statistics.median(seconds for _, seconds in runs),
        "miss": plan.miss.upper,
        "bounds": (plan.lower, plan.upper),
        "gap": (plan.upper - plan.lower) / max(1, abs(plan.upper)),
        "reading": reading,
        "sizes": (game.exposure.network.size, len(game.sensors)),
        "listed": game.routes.count is not None,
    }


def theirs(path, peer, seconds):
    game = vedette.load(path)
    if peer in ONE_LP:
        return timed(peers.one_lp, game, peer, seconds)
    if peer == "linprog":
        return peers.linprog_marginals(game), median_seconds(
            partial(peers.linprog_marginals, game), 9
        )
    solve = peers.nashpy_joint if peer == "Nashpy" else peers.openspiel_joint
    matrix = game.to_matrix()
    solve(matrix[:2])  # Imports are not timed.
    return timed(solve, matrix)


def against_peers(paths, peer_seconds):
    heading("Peers", "game", "solver", "seconds", "times ours", "peak MB", "value", "gap")
    for path in paths:
        own, peak = isolated(ours, path)
        lower, upper = own["bounds"]
        row(path.stem, "Vedette lp", own["seconds"], 1, peak, f"{upper:.6f}", f"{own['gap']:.0e}")
        allowed = peer_seconds
        for peer in ("linprog", "Nashpy", "OpenSpiel") if own["listed"] else ONE_LP:
            found, peak = isolated(theirs, path, peer, allowed)
            name = peer if own["listed"] else f"one LP, {peer}"
            if found is None:
                row("", name, "needs over 16 GB", *[""] * 4)
                continue
            value, seconds = found
            ratio = seconds / own["seconds"]
            if value is None:
                row("", name, f"over {seconds:.3g}", f"over {ratio:,.0f}", peak, "none yet", "")
                continue
            row("", name, seconds, ratio, peak, f"{value:.6f}", "")
            slack = (2e-3 if "pdlp" in peer else 1e-5) * max(1, abs(value))
            if not lower - slack <= value <= upper + slack:
                raise SystemExit(
                    f"{name} disagrees on {path}: {value} is not in [{lower}, {upper}]"
                )
            allowed = min(allowed, seconds)  # Only the fastest of the LP methods counts.


def at_scale(paths):
    heading(
        "Scale",
        "game",
        "nodes",
        "sensors",
        "read and sight, s",
        "to 1%, s",
        "to 1e-4, s",
        "gap",
        "proven miss",
        "peak MB",
    )
    for path in paths:
        rough, peak = isolated(ours, path, 1e-2)
        fine, fine_peak = isolated(ours, path) if rough["seconds"] < 5 else (None, 0)
        last = fine or rough
        reached = fine["seconds"] if fine else "not run"
        row(
            path.stem,
            *last["sizes"],
            last["reading"],
            rough["seconds"],
            reached,
            f"{last['gap']:.0e}",
            last["miss"],
            max(peak, fine_peak),
        )


def majority(paths):
    heading(
        "Weighted Majority at epsilon 0.001",
        "game",
        "rounds",
        "dwm, s",
        "dwm, ns a round",
        "wm, ns a round",
        "ratio",
    )
    for path in paths:
        game = vedette.load(path)
        if game.routes.count is None:
            continue
        vedette.solve(game, "dwm", epsilon=0.1)
        full, part = (
            vedette.solve(game, m, full_rounds=True, time_limit=t)
            for m, t in (("dwm", None), ("wm", 3))
        )
        fast, slow = (1e9 * plan.seconds / plan.rounds for plan in (full, part))
        row(path.stem, Theorem4.for_gap(game, 1e-3).rounds, full.seconds, fast, slow, slow / fast)


def time_limits(paths):
    solves = {
        "lp": {"tolerance": 0},
        "dwm": {"method": "dwm", "full_rounds": True},
        "miss": {"objective": "miss", "tolerance": 0},
    }
    heading("Seconds past a limit of 1 s and of 5 s, whichever is worse", "game", *solves)
    for path in paths:
        game = vedette.load(path)
        late = []
        for options in solves.values():
            vedette.solve(game, time_limit=0.3, **options)
            overshoots = [
                timed(vedette.solve, game, time_limit=t, **options)[1] - t for t in (1, 5)
            ]
            late.append(f"{max(0, *overshoots):.2f}")
        row(path.stem, *late)
