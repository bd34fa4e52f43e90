"""Cencelli's low-wind rotor: airfoils first and the rotor after, then both together.

Usage: python small_rotor.py [EVALUATIONS]
"""

import sys

from mdao_blade import BlendedAirfoil, load_case, optimize

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 2000

tip = BlendedAirfoil(load_case("small-rotor").blending.airfoils["tip"])
weights = tip.best_weights()
print("Tip airfoil:", dict(zip(tip.blend.bases, weights.round(3).tolist(), strict=True)))

for name, joint in (("sequential", False), ("joint", True)):
    case = load_case("small-rotor", {"blending.optimize": joint, "study.evaluations": budget})
    summary = optimize(case, f"runs/small-{name}").summary
    print(name, summary["status"], summary.get("best", {}).get("weighted_cp"))
