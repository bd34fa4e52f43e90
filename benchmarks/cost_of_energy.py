"""Four search methods on the DTU 10 MW turbine. Usage: python benchmarks/cost_of_energy.py [NESTED BUDGET] [WORKERS]"""

import sys

from common import reference_data, scratch, table

from mdao_blade import load_case, optimize


def dtu(study):
    """The OpenFAST deck, with the laminates, site and shape of `coe-10mw`."""
    model = load_case("coe-10mw")
    overrides = {
        "rotor": {"axial": True, "hub_loss": False, "drag_in_induction": True},
        "control.cut_in": 4.0,
        "turbine.turbulence_class": "A",
        "site.mean_wind": 10.0,
        "structure": {"model": "detailed", "materials": model.structure.materials.model_dump()},
        "shape": model.shape.model_dump(include={"kind", "sections", "chord_change"}),
        "study": {"objectives": ["coe"], "max_area_ratio": None, **study},
    }
    return load_case(reference_data() / "dtu10mw/openfast/Rotor/DTU_10MW_AeroDyn15.dat", overrides)


def row(name, blade, spent="", seconds=""):
    figures = (
        f"{blade['coe_usd_per_mwh']:.3f}",
        f"{blade['blade_mass_kg']:,.0f}",
        f"{blade['aep_kwh'] / 1e6:.3f}",
        f"{100 * blade['solidity']:.2f}",
    )
    return [name, *figures, spent, seconds]


if __name__ == "__main__":
    budget, workers = [*map(int, sys.argv[1:]), *(50, 2)[len(sys.argv) - 1 :]]
    rows = []
    for driver in ("slsqp", "pattern-search", "kriging", "multistart"):
        study = {"driver": driver, "evaluations": None if driver == "slsqp" else budget}
        summary = optimize(dtu(study), scratch(), workers=workers).summary
        rows = rows or [row("Baseline", summary["baseline"])]
        rows.append(
            row(
                driver,
                summary["best"],
                f"{summary['evaluations']} + {summary['gradients']}",
                f"{summary['seconds']:.0f}",
            )
        )
        print(rows[0], rows[-1], summary["status"], file=sys.stderr)
    table(
        [
            "Method",
            "USD/MWh",
            "Mass, kg",
            "AEP, GWh",
            "Solidity, %",
            "Evaluations + gradients",
            "Seconds",
        ],
        rows,
    )
