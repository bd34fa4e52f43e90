"""Selection, variation and survival, on arrays of designs in the unit box."""

from typing import Any

import moocore
import numpy as np
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist

from mdao_blade.drivers.model import Designs, Floats

CROSSOVERS = ("sbx", "uniform", "intermediate")


def first_population(start: Floats, size: int, rng: np.random.Generator) -> Floats:
    """The starting design, and random ones."""
    return np.vstack([start, rng.random((size - 1, len(start)))])


def ranks(designs: Designs) -> Any:
    """Fronts by constrained domination: the feasible ones first, then by violation."""
    feasible = designs.violation == 0
    rank = np.zeros(designs.size, int)
    if feasible.any():
        f = designs.f[feasible]
        rank[feasible] = (
            moocore.pareto_rank(f) if f.shape[1] > 1 else np.unique(f[:, 0], return_inverse=True)[1]
        )
    rank[~feasible] = (
        rank.max() + 1 + np.unique(designs.violation[~feasible], return_inverse=True)[1]
    )
    return rank


def crowding(designs: Designs, rank: Any) -> Floats:
    """Deb's crowding distance of each feasible design within its front."""
    distance = np.zeros(designs.size)
    for front in np.unique(rank[designs.violation == 0]):
        rows = np.flatnonzero(rank == front)
        distance[rows] = calc_crowding_distance(designs.f[rows]) if len(rows) > 2 else np.inf
    return distance


def normalised(f: Floats) -> Floats:
    spread = np.ptp(f, axis=0)
    return (f - f.min(axis=0)) / np.where(spread > 0, spread, 1.0)


def _cluster_centres(f: Floats, count: int) -> Any:
    """SPEA's reduction: average-linkage clusters, and of each the member nearest the others."""
    labels = fcluster(linkage(f, "average"), count, "maxclust")
    clusters = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    centres = [
        rows[np.argmin(cdist(f[rows], f[rows]).sum(axis=1))] if len(rows) > 2 else rows[0]
        for rows in clusters
    ]
    return np.append(centres, np.setdiff1d(np.arange(len(f)), centres))[:count]


def _by_hypervolume(f: Floats, count: int) -> Any:
    """Drop the design that adds the least hypervolume, again and again.

    Twins each add next to nothing, so dropping several at once could lose both.
    """
    kept = np.arange(len(f))
    while len(kept) > count:
        share = moocore.hv_contributions(f[kept], ref=np.full(f.shape[1], 1.1))
        kept = np.delete(kept, np.argmin(share))
    return kept


def survive(designs: Designs, size: int, method: str) -> Designs:
    """The best ``size`` designs: whole fronts, and the most widely spread of the last one."""
    if designs.size <= size:
        return designs
    rank = ranks(designs)
    last = np.sort(rank)[size - 1]
    whole, tied = np.flatnonzero(rank < last), np.flatnonzero(rank == last)
    room, front = size - len(whole), designs.take(tied)
    if room == len(tied) or front.violation[0] > 0 or front.f.shape[1] == 1:
        chosen = np.arange(room)
    elif method == "crowding":
        chosen = np.argsort(-calc_crowding_distance(front.f), kind="stable")[:room]
    else:
        # Hypervolume contributions take a thousand times as long beyond three objectives.
        by_volume = method == "hypervolume" and front.f.shape[1] <= 3
        chosen = (_by_hypervolume if by_volume else _cluster_centres)(normalised(front.f), room)
    return designs.take(np.append(whole, tied[chosen]))


def tournament(designs: Designs, count: int, rng: np.random.Generator) -> Any:
    """Winners of random pairs: by violation, then domination, then crowding distance."""
    rounds = -(-2 * count // designs.size)
    a, b = (
        np.concatenate([rng.permutation(designs.size) for _ in range(rounds)])[: 2 * count]
        .reshape(-1, 2)
        .T
    )
    violation, f, distance = designs.violation, designs.f, crowding(designs, ranks(designs))
    no_worse, no_better = np.all(f[a] <= f[b], axis=1), np.all(f[a] >= f[b], axis=1)
    wins = np.where(no_worse != no_better, no_worse, distance[a] >= distance[b])
    return np.where(np.where(violation[a] == violation[b], wins, violation[a] < violation[b]), a, b)


def offspring(parents: Designs, count: int, options: Any, rng: np.random.Generator) -> Floats:
    """``count`` children by crossover and polynomial mutation, none a copy if that can be helped."""
    size, pairs = parents.x.shape[1], -(-count // 2)
    lower, upper = np.zeros(size), np.ones(size)
    seen, children = {x.tobytes() for x in parents.x}, list[Floats]()
    for _ in range(20):
        mates = parents.x[tournament(parents, 2 * pairs, rng)].reshape(2, pairs, size)
        if options["crossover"] == "sbx":
            index, half = np.full((pairs, 1), options["crossover_index"]), np.full((pairs, 1), 0.5)
            crossed = cross_sbx(mates, lower, upper, index, half, half, random_state=rng)
        elif options["crossover"] == "uniform":
            crossed = np.where(rng.random((pairs, size)) < 0.5, mates, mates[::-1])
        else:  # Sessarego, eq. 5.5
            crossed = mates[0] + rng.random((2, pairs, 1)) * (mates[1] - mates[0])
        brood = np.where(
            rng.random((pairs, 1)) < options["crossover_probability"], crossed, mates
        ).reshape(-1, size)
        chance = options["mutation_probability"]
        rates = (
            np.full(len(brood), options["mutation_index"]),
            np.full(len(brood), min(0.5, 1 / size) if chance is None else chance),
        )
        brood = mut_pm(brood, lower, upper, *rates, at_least_once=False, random_state=rng)
        for child in brood:
            if child.tobytes() not in seen:
                seen.add(child.tobytes())
                children.append(child)
        if len(children) >= count:
            break
    return np.array([*children, *brood][:count])


def declare_variation(options: Any, population: int) -> None:
    """The options that ``offspring`` reads."""
    number = {"types": (int, float), "lower": 0}
    options.declare("population", population, types=int, lower=4, desc="Number of designs.")
    options.declare("crossover", "sbx", values=CROSSOVERS, desc="The crossover operator.")
    options.declare("crossover_probability", 0.9, upper=1, desc="For each pair.", **number)
    options.declare("crossover_index", 15.0, desc="SBX's distribution index.", **number)
    options.declare(
        "mutation_probability",
        None,
        upper=1,
        allow_none=True,
        desc="For each variable. Default: one over their number.",
        **number,
    )
    options.declare(
        "mutation_index", 20.0, desc="Polynomial mutation's distribution index.", **number
    )
