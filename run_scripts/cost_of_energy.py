"""Least cost of energy: chord, twist and every laminate at once.

Usage: python cost_of_energy.py [EVALUATIONS]
"""

import sys

from mdao_blade import load_case, optimize

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
case = load_case("coe-10mw", {"study.evaluations": budget})
summary = optimize(case, "runs/coe").summary

print(summary["status"])
for key in ("coe_usd_per_mwh", "blade_mass_kg", "aep_kwh", "solidity"):
    print(f"{key}: {summary['baseline'][key]:.6g} to {summary['best'][key]:.6g}")
