"""Replace a subsystem by your own NumPy component, which declares no derivatives.

Usage: python swap_component.py [EVALUATIONS]
"""

import sys

import numpy as np
import openmdao.api as om

from mdao_blade import load_case, optimize


class CurtailedEnergy(om.ExplicitComponent):
    """Annual energy of a turbine that a noise rule stops on one night in five below 6 m/s."""

    def setup(self):
        self.add_input("power", np.ones(10), units="kW")  # 8 quadrature nodes, 2 load cases
        self.add_input("region_edges", np.ones(3), units="m/s")
        self.add_output("aep", units="kW*h")

    def compute(self, inputs, outputs):
        edges, (nodes, weights) = inputs["region_edges"], np.polynomial.legendre.leggauss(4)
        wind = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
        faster = np.exp(-np.pi / 4 * (np.append(wind, [edges[-1], 25.0]) / 7.5) ** 2)
        density = np.pi / 2 * wind.ravel() / 7.5**2 * faster[:8]
        running = 1 - 0.1 / (1 + np.exp(2 * (wind.ravel() - 6)))
        widths = np.outer(np.diff(edges), weights / 2).ravel()
        below_rated = 0.944 * inputs["power"][:8] @ (running * density * widths)
        outputs["aep"] = 8760 * (below_rated + 5000 * (faster[8] - faster[9]))


if __name__ == "__main__":  # needed for workers, which import this file
    budget = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
    case = load_case("nrel5mw", {"study": {"evaluations": budget, "population": 40}})
    run = optimize(case, "runs/curtailed", workers=2, annual_energy=CurtailedEnergy())
    print(run.front[["aep_kwh", "root_flap_moment_nm", "blade_mass_kg"]].describe())
