"""NSGA-II on a Problem of your own, with OpenMDAO's own recorder.

Usage: python nsga2.py [EVALUATIONS]
"""

import sys

import openmdao.api as om

from mdao_blade import BladeGroup, NSGA2Driver, load_case

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 4000

prob = om.Problem(BladeGroup(case=load_case("nrel5mw")), reports=False)
prob.model.add_design_var("twist_cp", lower=0.0, upper=20.0, units="deg")
prob.model.add_design_var("chord_cp", lower=0.126, upper=6.993, units="m")
prob.model.add_objective("aep", scaler=-1.0)
prob.model.add_objective("blade_mass")
for limit in ("strain", "tip_deflection", "area", "thickness", "window"):
    prob.model.add_constraint(f"{limit}_constraint", upper=0.0)
prob.driver = NSGA2Driver(population=40, evaluations=budget, seed=1)
prob.driver.add_recorder(om.SqliteRecorder("./nsga2.sql"))
prob.setup()
prob.run_driver()
prob.cleanup()

for aep, mass in zip(prob.driver.front["aep"], prob.driver.front["blade_mass"], strict=True):
    print(f"{aep[0] / 1e6:.3f} GWh  {mass[0]:.0f} kg")
