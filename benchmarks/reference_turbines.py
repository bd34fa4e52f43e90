"""SLSQP on WISDEM's five reference turbines, straight from their windIO files."""

import sys

from common import scratch, table, wisdem_turbine

from mdao_blade import load_case, optimize

NAMES = ["nrel5mw", "IEA-10-198-RWT", "IEA-3p4-130-RWT", "IEA-15-240-RWT", "IEA-22-280-RWT"]
KEYS = ("aep_kwh", "root_flap_moment_nm", "blade_mass_kg")

rows = []
for name in NAMES:
    study = {"driver": "slsqp", "evaluations": int(sys.argv[1]) if len(sys.argv) > 1 else 400}
    summary = optimize(load_case(wisdem_turbine(name), {"study": study}), scratch()).summary
    own, best = summary["baseline"], summary.get("best")
    changes = [f"{100 * (best[key] / own[key] - 1):+.2f}" if best else "–" for key in KEYS]
    rows.append([name, f"{own['blade_mass_kg'] / 1e3:.1f}", *changes, summary["status"]])
    print(rows[-1], file=sys.stderr)
table(["Turbine", "Box-layup mass, t", "AEP, %", "Moment, %", "Mass, %", "Status"], rows)
