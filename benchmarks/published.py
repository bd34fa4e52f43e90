"""The most energy at the moment and mass of the two published NREL 5 MW designs."""

from common import scratch, table

from mdao_blade import analyze, load_case, optimize

KEYS = {"aep": "aep_kwh", "root_flap_moment": "root_flap_moment_nm", "blade_mass": "blade_mass_kg"}
DESIGNS = [
    ("Thesis", "nrel5mw", (1.018, 0.953, 1.0)),
    ("Article", "nrel5mw", (1.014, 0.912, 0.992)),
    ("Article", "nrel5mw-article", (1.014, 0.912, 0.992)),
]

rows = []
for source, name, ratios in DESIGNS:
    study = {"driver": "slsqp", "max_moment_ratio": ratios[1], "max_mass_ratio": ratios[2]}
    run = optimize(load_case(name, {"study": study}), scratch())
    summary, finer = run.summary, load_case(run.case, {"elements": 120})
    found = [f"{summary['best'][key] / summary['baseline'][key]:.4f}" for key in KEYS.values()]
    checked = ""
    if name == "nrel5mw":
        problem, own = run.problem(run.pick(), finer), analyze(finer)
        checked = ", ".join(f"{problem[output][0] / own[key]:.4f}" for output, key in KEYS.items())
    rows.append(
        [source, ", ".join(map(str, ratios)), name, ", ".join(found), checked, summary["status"]]
    )
table(["Source", "Published", "Case", "Ours", "With 120 elements", "Status"], rows)
