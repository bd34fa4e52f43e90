"""What the benchmarks share."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("PJRT_NPROC", "1")  # as the command line does
os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "false")

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def reference_data():
    if "MDAO_BLADE_REFERENCE_DATA" not in os.environ:
        sys.exit("Set MDAO_BLADE_REFERENCE_DATA to the folder of reference data.")
    return Path(os.environ["MDAO_BLADE_REFERENCE_DATA"])


def wisdem_turbine(name):
    import wisdem

    return Path(wisdem.__file__).parents[1] / "examples" / "02_reference_turbines" / f"{name}.yaml"


def scratch():
    """A new folder for a run, which is left in place to be looked at."""
    return Path(tempfile.mkdtemp(prefix="mdao-blade-")) / "run"


def command(*arguments):
    """Run the command line, and return its JSON."""
    words = [sys.executable, "-m", "mdao_blade", *map(str, arguments), "--json"]
    done = subprocess.run(words, capture_output=True, text=True)
    if not done.stdout:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def table(header, rows):
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
