"""Find a front, then evaluate three of its blades at higher fidelity.

Usage: python refine_front.py [EVALUATIONS]
"""

import sys

from mdao_blade import load_case, optimize

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
case = load_case("nrel5mw", {"study": {"evaluations": budget, "population": 40}})
run = optimize(case, "runs/coarse")
finer = load_case(case, {"rotor.model": "ccblade", "structure.beam": "timoshenko"})

for number in dict.fromkeys([run.front.index[0], run.pick(), run.front.index[-1]]):
    coarse, fine = run.front.loc[number], run.problem(number, finer)
    print(
        f"Design {number}: AEP {fine['aep'][0] / coarse.aep_kwh - 1:+.2%},",
        f"mass {fine['blade_mass'][0] / coarse.blade_mass_kg - 1:+.2%} at higher fidelity",
    )
