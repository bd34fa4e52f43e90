"""Time and memory of NSGA-II with population 1,000, on one worker and on two.

Usage: python benchmarks/scale.py [EVALUATIONS]; the default is the thesis's study, 110000.
"""

import contextlib
import sys
import time

import numpy as np
import psutil
from common import scratch, table

from mdao_blade import load_case, open_run, optimize


def measure(workers, evaluations):
    samples, folder = [], scratch()

    def sample(driver):
        if driver.ledger.spent % 1000 == 0:
            sizes = []
            for process in [psutil.Process(), *psutil.Process().children()]:
                with contextlib.suppress(psutil.Error):
                    sizes.append(process.memory_info().rss)
            samples.append((driver.ledger.spent, time.perf_counter(), max(sizes) / 1e9))

    study = {"driver": "nsga2", "population": 1000, "evaluations": evaluations}
    run = optimize(load_case("nrel5mw", {"study": study}), folder, workers=workers, progress=sample)
    spent, clock, memory = np.transpose(samples)
    start = time.perf_counter()
    assert len(open_run(folder).history) == evaluations
    opened, report = time.perf_counter() - start, (folder / "report.html").stat().st_size / 1e6
    each = 1e3 * np.median(np.diff(clock) / np.diff(spent))
    return [
        workers,
        evaluations,
        run.summary["seconds"],
        f"{each:.2f}",
        f"{memory[1]:.2f}, {memory[-1]:.2f}",
        f"{opened:.1f}",
        f"{report:.1f}",
    ]


if __name__ == "__main__":
    budget = int(sys.argv[1]) if len(sys.argv) > 1 else 110_000
    header = [
        "Workers",
        "Evaluations",
        "Seconds",
        "ms an evaluation",
        "Largest process at start and end, GB",
        "Seconds to open",
        "Report, MB",
    ]
    rows = [measure(workers, budget) for workers in (2, 1)]
    table(header, rows)
    print(f"Two workers are {rows[1][2] / rows[0][2]:.2f} times as fast as one.")
