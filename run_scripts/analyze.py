"""Evaluate the NREL 5 MW blade, and ask for an exact derivative."""

import openmdao.api as om

from mdao_blade import BladeGroup, load_case

prob = om.Problem(BladeGroup(case=load_case("nrel5mw")), reports=False)
prob.setup()
prob.run_model()

print(f"AEP         {prob.get_val('aep', units='GW*h')[0]:.2f} GWh")
print(f"Root moment {prob.get_val('root_flap_moment', units='MN*m')[0]:.2f} MN m")
print(f"Blade mass  {prob.get_val('blade_mass', units='t')[0]:.2f} t")
slope = prob.compute_totals("aep", "rotor_radius", return_format="array")
print(f"One more metre of radius gives {slope[0, 0] / 1e3:.0f} MWh a year")
