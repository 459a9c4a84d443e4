"""Slow, plain answers that share no code with the package, and small games to ask them about."""

import itertools
import math
from dataclasses import dataclass

import networkx as nx
import numpy as np
from hypothesis import strategies
from scipy.optimize import linprog

import vedette

seeds = strategies.integers(0, 2**32 - 1)


def matrix_value(matrix):
    """What the row player, who minimises, can guarantee."""
    rows, columns = matrix.shape
    result = linprog(
        np.append(np.zeros(rows), 1),
        A_ub=np.hstack([matrix.T, -np.ones((columns, 1))]),
        b_ub=np.zeros(columns),
        A_eq=[np.append(np.ones(rows), 0)],
        b_eq=[1],
        bounds=[(0, None)] * rows + [(None, None)],
    )
    assert result.success
    return result.fun


def random_counts(seed, *, costs=True):
    """Arguments for Game.from_counts; few distinct values, so that ties are common."""
    random = np.random.default_rng(seed)
    shape = random.integers(1, (5, 4, 7))
    counts = random.integers(0, 4, shape) * (random.random(shape) < 0.7)
    aiming, walking = random.integers(0, 3, shape[:2]) / 4, random.integers(0, 3, shape[2]) / 2
    return counts, random.uniform(0.1, 0.9, shape[0]), aiming * costs, walking * costs


def joint_payoffs(counts, detect, aiming, walking):
    sensors, ways, routes = counts.shape
    return np.array(
        [
            [
                sum(
                    counts[q, k, j] * math.log(1 - detect[q]) + aiming[q, k]
                    for q, k in enumerate(row)
                )
                - walking[j]
                for j in range(routes)
            ]
            for row in itertools.product(range(ways), repeat=sensors)
        ]
    )


@dataclass
class SmallSite:
    graph: nx.Graph
    sensors: list
    entries: list
    targets: list
    step_cost: float
    look_every: float | None

    @classmethod
    def random(cls, seed):
        random = np.random.default_rng(seed)
        size = int(random.integers(3, 9))
        graph = nx.gnp_random_graph(size, 0.35, seed, directed=bool(random.integers(2)))
        nx.add_path(graph, [0, *(random.permutation(size - 2) + 1).tolist(), size - 1])
        for *_, data in graph.edges(data=True):
            data["length"] = float(random.choice([0, 0.5, 1, 1, 3]))
        sensors = [
            {
                "name": f"s{q}",
                "detect": float(random.uniform(0.1, 0.9)),
                "orientations": [
                    {
                        "name": f"o{k}",
                        "covers": np.flatnonzero(random.random(size) < 0.3).tolist(),
                        "cost": float(random.choice([0, 0, 0.3])),
                    }
                    for k in range(random.integers(1, 4))
                ],
            }
            for q in range(random.integers(1, 5))
        ]
        entries, targets = (
            [0, 1][: random.integers(1, 3)],
            [size - 1, size - 2][: random.integers(1, 3)],
        )
        return cls(
            graph,
            sensors,
            entries,
            targets,
            random.choice([0, 0.1]),
            random.choice([None, None, 0.7]),
        )

    def game(self, **changes):
        settings = {key: value for key, value in vars(self).items() if key != "graph"}
        return vedette.Game.from_networkx(self.graph, **settings | changes)

    def routes(self):
        pairs = itertools.product(self.entries, self.targets)
        return [path for ends in pairs for path in self.paths(*ends)]

    def configurations(self):
        return list(itertools.product(*(sensor["orientations"] for sensor in self.sensors)))

    def lengths(self, route):
        return [0, *(self.graph.edges[step]["length"] for step in itertools.pairwise(route))]

    def paths(self, start, end):
        return nx.all_simple_paths(self.graph, start, end)

    def each_look(self, way, route):
        """What one view gets at each node."""
        return [
            (length / self.look_every if self.look_every else 1) * (node in way["covers"])
            for node, length in zip(route, self.lengths(route), strict=True)
        ]

    def looks(self, way, route):
        return sum(self.each_look(way, route))

    def log_miss(self, configuration, route):
        return sum(
            math.log(1 - sensor["detect"]) * self.looks(way, route)
            for sensor, way in zip(self.sensors, configuration, strict=True)
        )

    def payoff(self, configuration, route):
        aiming = sum(way["cost"] for way in configuration)
        return (
            self.log_miss(configuration, route) + aiming - self.step_cost * sum(self.lengths(route))
        )

    def table(self, entry, routes=None):
        """[configuration, route]."""
        routes = routes or self.routes()
        return np.array([[entry(row, route) for route in routes] for row in self.configurations()])

    def chances(self, plan):
        """Of each configuration, under a plan."""
        names = [sensor["name"] for sensor in self.sensors]
        rows = [
            dict(zip(names, (way["name"] for way in row), strict=True))
            for row in self.configurations()
        ]
        if plan.configurations is None:
            return np.array(
                [math.prod(plan.sensors[s][way] for s, way in row.items()) for row in rows]
            )
        return np.array(
            [
                sum(c.probability for c in plan.configurations if c.orientations == row)
                for row in rows
            ]
        )

    def watched(self, plan, only_listed=False):
        """The chance of a miss for one who waits on unseen nodes, and picks each leg's draw."""
        draws = list(itertools.compress(self.configurations(), self.chances(plan) > 0))
        hideouts = set(self.graph) - {
            node for row in draws for way in row for node in way["covers"]
        }

        def leg(path):
            return max(self.log_miss(row, path) for row in draws)

        def in_legs(route):
            ends = [0, *(at for at, node in enumerate(route) if node in hideouts), len(route) - 1]
            return sum(leg(route[a : b + 1]) for a, b in itertools.pairwise(ends))

        if only_listed:
            return math.exp(max(map(in_legs, self.routes())))
        # On all routes it may also step aside to wait, and so pass a node twice.
        best = dict.fromkeys(self.graph, -math.inf)
        for start in [*self.entries, *list(hideouts) * len(hideouts)]:
            so_far = 0 if start in self.entries else best[start]
            for end in self.graph:
                best[end] = max(
                    [best[end], *(so_far + leg(path) for path in self.paths(start, end))]
                )
        return math.exp(max(best[target] for target in self.targets))

    def value_by_potentials(self):
        """One LP: maximise the distance to the targets, less the cost of aiming."""
        views = [
            (q, way) for q, sensor in enumerate(self.sensors) for way in sensor["orientations"]
        ]
        source, sink, size = len(self.graph), len(self.graph) + 1, len(self.graph) + 2
        steps = [(u, v, data["length"]) for u, v, data in self.graph.to_directed().edges(data=True)]
        steps += [(source, v, 0) for v in self.entries] + [(v, sink, 0) for v in self.targets]
        rows = np.zeros((len(steps), size + len(views)))
        for row, (u, v, length) in zip(rows, steps, strict=True):
            row[v], row[u] = 1, -1
            looks = length / self.look_every if self.look_every else 1
            row[size:] = [
                looks * math.log(1 - self.sensors[q]["detect"]) * (v in way["covers"])
                for q, way in views
            ]
        sums = [[0] * size + [q == sensor for q, _ in views] for sensor in range(len(self.sensors))]
        result = linprog(
            [0] * (size - 1) + [-1] + [way["cost"] for _, way in views],
            A_ub=rows,
            b_ub=[self.step_cost * length for *_, length in steps],
            A_eq=sums,
            b_eq=np.ones(len(sums)),
            bounds=[(None, None)] * source + [(0, 0), (None, None)] + [(0, None)] * len(views),
        )
        assert result.success
        return result.fun


def pass_miss(detect, looks, persistence):
    """m(n), as the interface states it."""
    if not persistence:
        return (1 - detect) ** looks
    frailty = (1 + looks * ((1 - detect) ** -persistence - 1)) ** (-1 / persistence)
    return max((1 - detect) ** looks, frailty)


@dataclass
class RealSite:
    """A small site whose cameras have persistence and a timing."""

    site: SmallSite
    timing: dict | None

    @classmethod
    def random(cls, seed):
        site, random = SmallSite.random(seed), np.random.default_rng([seed, 1])
        site.step_cost = 0
        for sensor in site.sensors:
            sensor["persistence"] = float(random.choice([0, 0.5, 2, 2]))
            for way in sensor["orientations"]:
                way["cost"] = 0
        timing = {"slot": 60, "turn": float(random.choice([0, 3, 30]))}
        persists = any(sensor["persistence"] for sensor in site.sensors)
        return cls(site, None if persists and random.random() < 0.3 else timing)

    def game(self, **changes):
        return self.site.game(timing=self.timing, **changes)

    def miss(self, shares, route, dead=None):
        """The product formula, for `{sensor: {orientation: chance}}`."""
        blind, miss = self.timing["turn"] / self.timing["slot"] if self.timing else 0, 1.0
        for sensor in self.site.sensors:
            for way in sensor["orientations"] if sensor["name"] != dead else ():
                x = shares[sensor["name"]].get(way["name"], 0)
                watched, looks = x * (1 - blind * (1 - x)), self.site.looks(way, route)
                missed = pass_miss(sensor["detect"], looks, sensor["persistence"])
                miss *= 1 - watched + watched * missed
        return miss

    def worst(self, shares, disables=0):
        dead = [sensor["name"] for sensor in self.site.sensors] if disables else [None]
        return max(self.miss(shares, r, name) for r in self.site.routes() for name in dead)

    def fixed_aims(self):
        return [
            {s["name"]: {way["name"]: 1} for s, way in zip(self.site.sensors, row, strict=True)}
            for row in self.site.configurations()
        ]

    def uniform_aim(self):
        return {
            s["name"]: {way["name"]: 1 / len(s["orientations"]) for way in s["orientations"]}
            for s in self.site.sensors
        }
