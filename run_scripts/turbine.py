"""The blade inside a larger model: a tower sized by thrust, and a cost. Radius is a variable too.

Usage: python turbine.py [EVALUATIONS]
"""

import sys

import openmdao.api as om

from mdao_blade import BladeGroup, SLSQPDriver, load_case


def build():
    prob = om.Problem(reports=False)
    model = prob.model
    model.add_subsystem("blade", BladeGroup(case=load_case("nrel5mw")), promotes=["*"])
    # A steel tube of 2.5 m radius at 80 MPa, whose wall thins with the moment toward the top.
    tower = om.ExecComp(
        "tower_mass = 7850 * peak_thrust * (rotor_radius + 27)**2 / (2.5 * 80e6)",
        tower_mass={"units": "kg"},
        peak_thrust={"units": "N"},
        rotor_radius={"units": "m"},
    )
    # Round prices, for illustration.
    cost = om.ExecComp(
        "cost = 0.1 * (5e6 + 3 * 15 * blade_mass + 2.5 * tower_mass) / aep",
        cost={"units": "USD/(MW*h)"},
        blade_mass={"units": "kg"},
        tower_mass={"units": "kg"},
        aep={"units": "MW*h"},
    )
    model.add_subsystem("tower", tower, promotes=["*"])
    model.add_subsystem("price", cost, promotes=["*"])
    model.set_input_defaults("rotor_radius", 63.0, units="m")

    model.add_design_var("rotor_radius", lower=55.0, upper=80.0)
    model.add_design_var("twist_cp", lower=-3.0, upper=20.0)
    model.add_design_var("chord_cp", lower=0.5, upper=7.0)
    model.add_objective("cost")
    for limit in ("strain", "tip_deflection", "thickness"):
        model.add_constraint(f"{limit}_constraint", upper=0.0)
    prob.driver = SLSQPDriver()
    prob.setup()
    return prob


if __name__ == "__main__":
    prob = build()
    prob.driver.options["evaluations"] = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
    prob.run_model()
    before = prob["cost"][0]
    prob.run_driver()
    print(prob.driver.status)
    print(f"Radius {prob['rotor_radius'][0]:.2f} m; {before:.2f} to {prob['cost'][0]:.2f} USD/MWh")
