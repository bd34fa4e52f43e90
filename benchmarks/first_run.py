"""The default study with an empty cache, and again with the cache that it filled."""

import os
import time

from common import command, scratch, table

rows = []
for workers in (2, 1):
    os.environ["MDAO_BLADE_CACHE"] = str(scratch())
    seconds = []
    for _ in ("empty", "filled"):
        start = time.perf_counter()
        command("optimize", "--workers", workers, "--out", scratch())
        seconds.append(f"{time.perf_counter() - start:.0f}")
    rows.append([workers, *seconds])
table(["Workers", "Seconds, with an empty cache", "Seconds, compiled"], rows)
