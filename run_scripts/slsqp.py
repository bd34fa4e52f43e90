"""The most energy with 4.7 % less root moment and no more mass: the thesis's design point.

Usage: python slsqp.py [EVALUATIONS]
"""

import sys

from mdao_blade import load_case, optimize

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 5000
study = {"driver": "slsqp", "evaluations": budget, "max_moment_ratio": 0.953}
summary = optimize(load_case("nrel5mw", {"study": study}), "runs/slsqp").summary

print(summary["status"], "by", summary["optimizer"])
if "best" in summary:
    for key in ("aep_kwh", "root_flap_moment_nm", "blade_mass_kg"):
        print(key, f"{summary['best'][key] / summary['baseline'][key]:.4f} of the baseline")
