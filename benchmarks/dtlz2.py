"""Generational distance on DTLZ2, with the settings of Sessarego's table 5.1.

Usage: python benchmarks/dtlz2.py [SEEDS]
"""

import sys

import numpy as np
from common import IMAGES, table
from matplotlib.figure import Figure
from problems import dtlz2, problem
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.ux import UX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from mdao_blade import HybridNSGA2Driver, NSGA2Driver
from mdao_blade.drivers.base import best_of

BUDGET, GRID = 10_000, np.arange(400, 10_001, 200)
THESIS = {"population": 200, "crossover": "uniform", "mutation_probability": 0.001}


def distance(f):
    """The mean distance from the true front, which is the unit sphere."""
    return np.mean(np.linalg.norm(f, axis=1) - 1)


def ours(kind, seed, **options):
    log = []

    class Logged(kind):
        def measures(self, state, best):
            log.append((self.ledger.spent, distance(best_of(best).f)))
            return {}

    problem(dtlz2, 20, Logged(seed=seed, evaluations=BUDGET, **THESIS, **options)).run_driver()
    return log


def pymoo(seed):
    log = []
    algorithm = NSGA2(200, crossover=UX(prob=0.9), mutation=PM(prob=1.0, prob_var=0.001, eta=20))

    def note(run):
        log.append((run.evaluator.n_eval, distance(run.opt.get("F"))))

    minimize(
        get_problem("dtlz2", n_var=20, n_obj=3),
        algorithm,
        ("n_eval", BUDGET),
        seed=seed,
        callback=note,
    )
    return log


def main(seeds):
    methods = {
        "pymoo's NSGA-II": pymoo,
        "NSGA-II, crowding": lambda seed: ours(NSGA2Driver, seed),
        "NSGA-II, clustering": lambda seed: ours(NSGA2Driver, seed, survival="clustering"),
        "Hybrid, as in the thesis": lambda seed: ours(
            HybridNSGA2Driver, seed, strategy="thesis", survival="clustering"
        ),
        "Hybrid, default": lambda seed: ours(HybridNSGA2Driver, seed),
    }
    figure, curves = Figure(figsize=(6.5, 3.6), layout="constrained"), {}
    axis = figure.add_subplot(
        xlabel="Evaluations, with a gradient counted as four",
        ylabel="Generational distance (–)",
        yscale="log",
    )
    for name, run in methods.items():
        logs = [np.array(run(seed)) for seed in range(1, seeds + 1)]
        held = [log[np.searchsorted(log[:, 0], GRID, "right") - 1, 1] for log in logs]
        curves[name] = np.mean(held, axis=0)
        axis.plot(GRID, curves[name], label=name)
    axis.legend(frameon=False)
    figure.savefig(IMAGES / "dtlz2.png", dpi=130)
    target = min(curve[-1] for name, curve in curves.items() if "Hybrid" not in name)
    rows = [
        [name, f"{curve[-1]:.2g}", next(iter(GRID[curve <= target]), "more")]
        for name, curve in curves.items()
    ]
    table(["Method", "Distance at 10,000", "Evaluations to reach the best NSGA-II's"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
