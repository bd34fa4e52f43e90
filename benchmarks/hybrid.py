"""The hybrid at a budget of 11,000 against NSGA-II at 110,000, on the NREL 5 MW blade.

Usage: python benchmarks/hybrid.py [SEEDS OF THE HYBRID] [SEEDS OF NSGA-II]
"""

import json
import sys

import numpy as np
from common import IMAGES, command, scratch, table
from matplotlib.figure import Figure

BUDGETS = {"hybrid": 11_000, "nsga2": 110_000}


def show(folders):
    figure, rows = Figure(figsize=(6.5, 3.6), layout="constrained"), []
    axis = figure.add_subplot(
        xlabel="Evaluations, with a gradient counted as four",
        ylabel="Hypervolume (–)",
        xscale="log",
    )
    for colour, (driver, own) in enumerate(folders.items()):
        summaries = [json.loads((folder / "summary.json").read_text()) for folder in own]
        for at, folder in enumerate(own):
            history = json.loads((folder / "details.json").read_text())["history"]
            curve = ([entry[key] for entry in history] for key in ("spent", "hypervolume"))
            axis.plot(*curve, f"C{colour}", label=None if at else driver)
        volumes, seconds = (
            [summary[key] for summary in summaries] for key in ("hypervolume", "seconds")
        )
        spread = f"{min(volumes):.4f} to {max(volumes):.4f}"
        rows.append(
            [driver, len(own), f"{np.median(volumes):.4f}", spread, f"{np.median(seconds):.0f}"]
        )
    axis.legend(frameon=False)
    figure.savefig(IMAGES / "hybrid.png", dpi=130)
    table(["Driver", "Seeds", "Median hypervolume", "Range", "Median seconds"], rows)


if __name__ == "__main__":
    counts = [*map(int, sys.argv[1:]), 5, 5]
    runs = {
        driver: [scratch() for _ in range(count)]
        for driver, count in zip(BUDGETS, counts, strict=False)
    }
    for driver, own in runs.items():
        for seed, folder in enumerate(own, start=1):
            command(
                "optimize",
                "--driver",
                driver,
                "--evaluations",
                BUDGETS[driver],
                "--seed",
                seed,
                "--out",
                folder,
            )
    show(runs)
