"""The most energy at the moment and mass of the two published NREL 5 MW designs."""

from common import scratch, table

from mdao_blade import analyze, load_case, optimize

KEYS = {"aep": "aep_kwh", "root_flap_moment": "root_flap_moment_nm", "blade_mass": "blade_mass_kg"}
DESIGNS = {"Thesis": (1.018, 0.953, 1.0), "Article": (1.014, 0.912, 0.992)}
STARTS = {"study.driver": "multistart", "study.evaluations": 12_000, "study.options.starts": 8}
FREER = {
    "shape.twist_points": 10,
    "shape.chord_points": 12,
    "shape.twist_bounds": [-10, 40],
    "shape.chord_bounds": [0.01, 12],
}
SEARCHES = {
    "`nrel5mw`": ("nrel5mw", {}),
    "`nrel5mw-article`": ("nrel5mw-article", {}),
    "`nrel5mw`, eight starts": ("nrel5mw", STARTS),
    "`nrel5mw`, freer curves": ("nrel5mw", FREER),
}

rows = []
for source, (_, moment, mass) in DESIGNS.items():
    limits = {"study.max_moment_ratio": moment, "study.max_mass_ratio": mass}
    for label, (name, more) in SEARCHES.items():
        run = optimize(load_case(name, {"study.driver": "slsqp", **limits, **more}), scratch())
        summary, finer = run.summary, load_case(run.case, {"elements": 120})
        found = [f"{summary['best'][key] / summary['baseline'][key]:.4f}" for key in KEYS.values()]
        problem, own = run.problem(run.pick(), finer), analyze(finer)
        checked = [f"{problem[output][0] / own[key]:.4f}" for output, key in KEYS.items()]
        cp = f"{summary['best']['cp_max']:.4f}"
        rows.append([source, label, ", ".join(found), ", ".join(checked), cp, summary["status"]])
table(["Limits of", "Search", "Ratios", "With 120 elements", "Cp", "Status"], rows)
