"""Run a short study, then read its case database in two ways.

Usage: python read_cases.py [EVALUATIONS]
"""

import sys

import openmdao.api as om

from mdao_blade import load_case, open_run, optimize

budget = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
study = {"driver": "nsga2", "evaluations": budget, "population": 40}
optimize(load_case("nrel5mw", {"study": study}), "runs/short")

# As tables. Nothing is unpickled, so this is safe for a folder from someone else.
run = open_run("runs/short")
print(run.history[["aep_kwh", "blade_mass_kg", "feasible"]].describe())
run.history_to_csv("runs/short/history.csv")

# As OpenMDAO cases. Without recurse=False, a long record takes minutes.
cases = om.CaseReader("runs/short/cases.sql").get_cases("driver", recurse=False)
print(len(cases), "cases; the first has AEP", cases[0].get_val("aep", units="GW*h"))
