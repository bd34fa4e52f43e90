"""The hybrid at a budget of 11,000 against NSGA-II at 110,000, on the NREL 5 MW blade.

Usage: python benchmarks/hybrid.py [SEEDS]
"""

import json
import sys

import numpy as np
from common import IMAGES, command, scratch, table
from matplotlib.figure import Figure

NSGA2 = "--driver nsga2 --evaluations 110000"
SEARCHES = {
    "Hybrid": "--driver hybrid --evaluations 11000",
    "NSGA-II": NSGA2,
    "NSGA-II, thinned by hypervolume": f"{NSGA2} --set study.options.survival=hypervolume",
}


def read(folder):
    """A run's seconds, and its budget spent and hypervolume after each generation."""
    history = json.loads((folder / "details.json").read_text())["history"]
    curve = [np.array([entry[key] for entry in history]) for key in ("spent", "hypervolume")]
    return json.loads((folder / "summary.json").read_text())["seconds"], *curve


def to_reach(runs, target):
    spent = np.median([min(x[y >= target], default=np.inf) for _, x, y in runs])
    return f"{spent:,.0f}" if np.isfinite(spent) else "never"


def show(folders):
    runs = {name: [read(folder) for folder in own] for name, own in folders.items()}
    ends = {name: [y[-1] for *_, y in own] for name, own in runs.items()}
    targets = [np.median(ends[name]) for name in ("NSGA-II", "Hybrid")]
    figure, rows = Figure(figsize=(6.5, 3.6), layout="constrained"), []
    axis = figure.add_subplot(
        xlabel="Evaluations, with a gradient counted as four",
        ylabel="Hypervolume (–)",
        xscale="log",
    )
    for colour, (name, own) in enumerate(runs.items()):
        for at, (_, x, y) in enumerate(own):
            axis.plot(x, y, f"C{colour}", linewidth=1, label=None if at else name)
        volume = f"{np.median(ends[name]):.4f} ({min(ends[name]):.4f} to {max(ends[name]):.4f})"
        seconds = f"{np.median([run[0] for run in own]):.0f}"
        rows.append([name, volume, seconds, *(to_reach(own, target) for target in targets)])
    axis.legend(frameon=False)
    figure.savefig(IMAGES / "hybrid.png", dpi=130)
    table(["Search", "Hypervolume", "Seconds", *(f"To reach {x:.4f}" for x in targets)], rows)


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 5
    folders = {name: [scratch() for _ in range(seeds)] for name in SEARCHES}
    for name, own in folders.items():
        for seed, folder in enumerate(own, start=1):
            command("optimize", *SEARCHES[name].split(), "--seed", seed, "--out", folder)
    show(folders)
