"""Méndez and Greiner's site-specific blade for the Risø rotor, by both drivers.

Usage: python riso.py [EVALUATIONS]
"""

import sys

from mdao_blade import load_case, optimize

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 4000

for driver in ("slsqp", "ga"):
    case = load_case("riso", {"study.driver": driver, "study.evaluations": budget})
    summary = optimize(case, f"runs/riso-{driver}").summary
    best, own = summary["best"], summary["baseline"]
    gain = best["mean_power_w"] / own["mean_power_w"] - 1
    print(f"{driver}: mean power {gain:+.2%}, at a pitch of {best['tip_pitch_deg']:.2f} deg")
