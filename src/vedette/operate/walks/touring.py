"""Find a path on a tester's ground that goes well into one view of each sensor, and comes back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from vedette.arrays import Floats, Ints
from vedette.game.network import Tree
from vedette.game.shortest_paths import path_to_root
from vedette.operate.walks.ground import TesterGround, tree_from

_DEPTH = 3.0
"""Metres that the path goes into a view, if that is so deep. On its edge, a step aside matters."""
_BEYOND = 2.5
"""Metres that the path goes on, once it has passed a contact."""
_RUN_UP = 15.0
"""Metres before the first view at which the path starts, if the entry is further off."""


class ViewTour(NamedTuple):
    path: Ints
    leeway: Floats
    """The metres within which each of its nodes must be passed."""


class _Goal(NamedTuple):
    """The nodes at any of which a view has been tested."""

    nodes: Ints
    leeway: float
    arcs: Ints | None = None
    """For a contact or a thin view: the steps from those nodes, of which one must be taken."""


def tour_of(
    ground: TesterGround, seen: sparse.csr_array, choices: Sequence[Ints]
) -> ViewTour | None:
    """Go on to the nearest view that is left, until none is. Give None if none can be reached.

    `seen` is the exposure [view, column]. `choices` lists each sensor's views, best first.
    """
    _, parts = csgraph.connected_components(ground.metres, directed=False)
    nodes_of = {view: _nodes_in(ground, seen, view) for views in choices for view in views.tolist()}
    votes = np.zeros(parts.max() + 1)
    for views in choices:
        votes[np.concatenate([parts[nodes_of[view]] for view in views.tolist()])] += 1
    if not votes.any():
        return None
    votes[parts[ground.network.entries]] += 0.5  # Of two that are as good, the one with an entry.
    reachable = parts == votes.argmax()
    goals = []
    for views in choices:
        if in_reach := [view for view in views.tolist() if reachable[nodes_of[view]].any()]:
            nodes = nodes_of[in_reach[0]]
            goals.append(_goal_of(ground, seen, in_reach[0], nodes[reachable[nodes]]))
    path = [_start(ground, np.flatnonzero(reachable), goals)]
    tight = dict[int, float]()
    while goals:
        tree = tree_from(ground.effort, path[-1:])
        goal = goals.pop(int(np.argmin([tree.distance[each.nodes].min() for each in goals])))
        passed = np.flatnonzero(np.isin(path, goal.nodes))
        if goal.arcs is None and len(passed) and len(path) > 1:
            tight[int(passed[len(passed) // 2])] = goal.leeway
        elif np.isfinite(tree.distance[goal.nodes].min()):  # One-way edges may cut it off.
            for part in _ways_to(ground, goal, tree):
                path += part
                tight[len(path) - 1] = goal.leeway
    home = tree_from(ground.effort, path[-1:])
    if np.isfinite(home.distance[path[0]]):
        path += _way(home, path[0])
    leeway = np.full(len(path), ground.leeway)
    leeway[list(tight)] = list(tight.values())
    return ViewTour(np.array(path, np.int32), leeway)


def _columns_of(seen: sparse.csr_array, view: int) -> Ints:
    return np.asarray(seen.indices[seen.indptr[view] : seen.indptr[view + 1]])


def _arcs_in(ground: TesterGround, seen: sparse.csr_array, view: int) -> Ints:
    """List the arcs that a view sees. Off a mesh, those are the arcs out of its nodes."""
    is_seen = np.zeros(ground.network.columns, bool)
    is_seen[_columns_of(seen, view)] = True
    edges = ground.network.arc_edges
    return np.flatnonzero(is_seen[ground.tails if edges is None else edges])


def _nodes_in(ground: TesterGround, seen: sparse.csr_array, view: int) -> Ints:
    if not ground.network.is_mesh:
        return _columns_of(seen, view)
    return np.unique(ground.tails[_arcs_in(ground, seen, view)])


def _goal_of(ground: TesterGround, seen: sparse.csr_array, view: int, nodes: Ints) -> _Goal:
    """Pick those of a view's `nodes` that lie deep in it, and clear of walls."""
    network = ground.network
    inside = np.zeros(network.size, bool)
    inside[nodes] = True
    if network.is_mesh:
        arcs = _arcs_in(ground, seen, view)
        inside &= np.bincount(ground.tails[arcs], minlength=network.size) == np.diff(
            network.arcs.start
        )
        if not (inside & (ground.room > 0.25)).any():
            arcs = arcs[np.isin(ground.tails[arcs], nodes)]
            return _Goal(ground.tails[arcs], ground.leeway / 2, arcs)
    rim = np.unique(ground.tails[~inside[ground.tails] & inside[network.arcs.other]])
    nodes = np.flatnonzero(inside)
    depth = (
        tree_from(ground.metres, rim, _DEPTH).distance
        if len(rim)
        else np.full(network.size, np.inf)
    )
    merit = depth[nodes].clip(max=_DEPTH) * ground.room[nodes]
    leeway = min(ground.leeway, float(merit.max()) / 3)
    return _Goal(nodes[merit >= 0.8 * merit.max()], leeway)


def _start(ground: TesterGround, reachable: Ints, goals: Sequence[_Goal]) -> int:
    """Choose a node in the open, on the way from an entry to the nearest goal."""
    entries = np.intersect1d(ground.network.entries, reachable)
    tree = tree_from(ground.effort, entries if len(entries) else reachable[:1])
    nodes = np.concatenate([goal.nodes for goal in goals])
    way = path_to_root(tree.parent, int(nodes[tree.distance[nodes].argmin()]))[::-1]
    left = tree.distance[way[-1]] - tree.distance[way] if len(way) > 1 else np.zeros(1)
    way = way[max(0, int((left > _RUN_UP).sum()) - 1) :]
    return int(way[(ground.room[way] > 0.6).argmax()])


def _ways_to(ground: TesterGround, goal: _Goal, tree: Tree) -> list[list[int]]:
    """Go from the root of `tree` to a goal, in parts that each end at a node that matters."""
    effort = tree.distance[goal.nodes]
    if goal.arcs is None:
        # A goal right here would make no pass.
        return [_way(tree, int(goal.nodes[np.abs(effort - _DEPTH).argmin()]))]
    arc = int(goal.arcs[(effort + ground.effort.data[goal.arcs]).argmin()])
    near, far = int(ground.tails[arc]), int(ground.network.arcs.other[arc])
    ways = [_way(tree, near), [far]]
    if len(ground.runs_of(np.array([near, far], np.int32))) == 1:  # It is no link.
        onward = ground.metres.copy()
        onward.data[goal.arcs] = np.inf
        beyond = tree_from(onward, [far], max(_BEYOND, 2 * ground.leeway))
        nodes = np.flatnonzero(np.isfinite(beyond.distance))
        away = tree_from(ground.metres, np.unique(goal.nodes), 2 * _BEYOND).distance[nodes]
        merit = away.clip(max=_BEYOND) + ground.room[nodes] - beyond.distance[nodes] / 3
        ways.append(_way(beyond, int(nodes[merit.argmax()])))
    return ways


def _way(tree: Tree, node: int) -> list[int]:
    """List the nodes after the root of `tree`, up to `node`."""
    return list(path_to_root(tree.parent, node)[::-1][1:].tolist())
