"""What `openmdao_internals` assumes about the installed OpenMDAO. The driver tests cover the rest."""

import re
import sqlite3
from contextlib import closing

import openmdao.api as om
from problems import corner, problem
from support import ROOT

from mdao_blade import PSODriver
from mdao_blade.openmdao_internals import FeedForwardSolver, difference_missing_partials


def test_our_rows_are_those_that_sqlite_recorder_writes():
    driver = PSODriver(population=4, evaluations=8, folder="run")
    driver.add_recorder(om.SqliteRecorder("./stock.sql"))
    prob = problem(corner, 3, driver)
    prob.run_driver()
    prob.cleanup()
    assert prob.options["group_by_pre_opt_post"] is False

    def contents(path):
        with closing(sqlite3.connect(path)) as database:
            rows = database.execute("SELECT * FROM global_iterations").fetchall()
        return rows, [
            (case.name, case.counter, case["x"].tolist(), case.get_objectives()["f"])
            for case in om.CaseReader(path).get_cases("driver")
        ]

    assert contents("run/cases.sql") == contents("stock.sql") and len(contents("stock.sql")[1]) == 8


def test_missing_partials_are_differenced_and_solved_in_order():
    class Square(om.ExplicitComponent):
        def setup(self):
            self.add_input("x", 3.0)
            self.add_output("y")

        def compute(self, inputs, outputs):
            outputs["y"] = inputs["x"] ** 2

    class Chain(om.Group):
        def setup(self):
            self.add_subsystem("first", Square())
            self.add_subsystem("second", Square())
            self.connect("first.y", "second.x")
            self.linear_solver = FeedForwardSolver(assemble_jac=True)

        def configure(self):
            difference_missing_partials(self)

    prob = om.Problem(Chain(), reports=False).setup()
    prob.run_model()
    assert abs(prob.compute_totals("second.y", "first.x", return_format="array")[0, 0] - 108) < 0.01


def test_no_other_module_reaches_into_another_objects_private_names():
    sources = [
        path for path in (ROOT / "mdao_blade").rglob("*.py") if path.name != "openmdao_internals.py"
    ]
    private = re.compile(r"\b(?!self\b|os\b)\w+\._(?!_|replace|asdict|fields)\w+")
    assert len(sources) > 50 and not [
        (path.name, private.findall(path.read_text()))
        for path in sources
        if private.search(path.read_text())
    ]
