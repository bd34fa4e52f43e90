"""SLSQP from one design: on a single objective, or on the achievement scalarising function."""

import importlib.util
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om
from scipy.optimize import minimize

from mdao_blade.drivers.ledger import Tally
from mdao_blade.drivers.model import Evaluation, Floats
from mdao_blade.errors import InputError

_FAILED = 1e6  # the objective of a failed design, from which the line search backs away


class Aim(NamedTuple):
    """What a local search minimises, from ``start``, and for how long."""

    start: Floats
    iterations: int
    accuracy: float
    known: Evaluation | None = None  # the start, if it has been evaluated
    reference: Floats | None = None  # with weights: max_i w_i (f_i - z_i) + rho sum_i w_i f_i
    weights: Floats | None = None
    augmentation: float = 1e-6
    margin: float = 0.0  # how far inside the inequalities to aim
    backend: str = "scipy"


class Ending(NamedTuple):
    converged: bool
    message: str
    x: Floats
    broke_off: bool = False  # at a design whose derivatives failed


def choose_backend(name: str) -> str:
    found = importlib.util.find_spec("pyoptsparse") is not None
    if name == "pyoptsparse" and not found:
        raise InputError(
            "backend pyoptsparse is not installed: conda install -c conda-forge pyoptsparse"
        )
    return name if name != "auto" else "pyoptsparse" if found else "scipy"


class _Program:
    """The smooth program for an aim: an objective, inequalities at most zero, then equalities.

    With several objectives the last unknown bounds them all (Sessarego, eq. 5.3, in epigraph form).
    """

    def __init__(self, tally: Tally, aim: Aim) -> None:
        self._tally, self._aim, model = tally, aim, tally.model
        self._values = {aim.start.tobytes(): aim.known or tally.evaluate(aim.start)}
        self._slopes: tuple[bytes, Any] = (b"", None)
        self.first = self._values[aim.start.tobytes()]
        if not np.isfinite(self.first.violation):
            raise om.AnalysisError("the starting design failed")
        self.start, self.lower, self.upper = aim.start, model.lower, model.upper
        self.inequalities = model.inequalities
        if aim.weights is None:
            self._scale = 1 / (np.linalg.norm(self._gradient(aim.start)[0]) or 1.0)
        else:
            slopes = aim.weights[:, None] * self._gradient(aim.start)[0]
            self._scale = 1 / (np.linalg.norm(slopes, axis=1).mean() or 1.0)
            self.start = np.append(aim.start, self._terms(self.first.f).max())
            self.lower, self.upper = np.append(model.lower, -np.inf), np.append(model.upper, np.inf)
            self.inequalities += model.objective_count

    def design(self, z: Floats) -> Floats:
        model = self._tally.model
        return np.clip(z[: model.size], model.lower, model.upper)

    def _terms(self, f: Floats) -> Floats:
        return self._scale * self._aim.weights * (f - self._aim.reference)  # type: ignore[operator]

    def _gradient(self, x: Floats) -> Any:
        if self._slopes[0] != x.tobytes():
            self._slopes = (x.tobytes(), self._tally.gradient(x))
        return self._slopes[1]

    def at(self, x: Floats) -> Evaluation:
        if x.tobytes() not in self._values:
            self._values[x.tobytes()] = self._tally.evaluate(x)
        return self._values[x.tobytes()]

    @property
    def last_iterate(self) -> Floats:
        """The last design whose derivatives were found."""
        return np.frombuffer(self._slopes[0]).copy()

    def values(self, z: Floats) -> Floats:
        found, aim = self.at(self.design(z)), self._aim
        failed = not np.isfinite(found.violation)
        f, g = (self.first if failed else found)[1:3]
        g = g + aim.margin * (np.arange(len(g)) < self._tally.model.inequalities)
        if aim.weights is None:
            return np.append(self._scale * (f - self.first.f) + _FAILED * failed, g)
        terms = self._terms(f)
        return np.hstack(
            [z[-1] + aim.augmentation * terms.sum() + _FAILED * failed, terms - z[-1], g]
        )

    def jacobian(self, z: Floats) -> Floats:
        (df, dg), aim = self._gradient(self.design(z)), self._aim
        if aim.weights is None:
            return np.vstack([self._scale * df, dg])
        terms = self._scale * aim.weights[:, None] * df
        last = np.hstack([1.0, -np.ones(len(df)), np.zeros(len(dg))])
        return np.column_stack([np.vstack([aim.augmentation * terms.sum(axis=0), terms, dg]), last])


def _with_scipy(program: _Program, aim: Aim) -> Ending:
    def part(function: Callable[[Floats], Floats], rows: Any, sign: float) -> Any:
        return lambda z: sign * function(z)[rows]

    split, count = 1 + program.inequalities, len(program.values(program.start))
    constraints = [
        {
            "type": kind,
            "fun": part(program.values, rows, -1),
            "jac": part(program.jacobian, rows, -1),
        }
        for kind, rows in (("ineq", slice(1, split)), ("eq", slice(split, count)))
        if rows.stop > rows.start
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        result = minimize(
            part(program.values, 0, 1),
            program.start,
            jac=part(program.jacobian, 0, 1),
            method="SLSQP",
            bounds=np.transpose([program.lower, program.upper]),
            constraints=constraints,
            options={"maxiter": aim.iterations, "ftol": aim.accuracy},
        )
    return Ending(bool(result.success), str(result.message), program.design(result.x))


def _with_pyoptsparse(program: _Program, aim: Aim) -> Ending:
    import pyoptsparse

    raised: list[Exception] = []
    last = [program.values(program.start), program.jacobian(program.start)]

    def guarded(which: int, function: Callable[[Floats], Floats], z: Floats) -> Floats:
        """No exception may cross the Fortran, so after one it is led to a quick end."""
        try:
            if not raised:
                last[which] = function(z)
        except Exception as error:
            raised.append(error)
        return 0 * last[which] if raised else last[which]

    def values(given: dict[str, Floats]) -> tuple[dict[str, Any], bool]:
        found = guarded(0, program.values, given["z"])
        return {"f": found[0], "g": found[1:]}, False

    def slopes(given: dict[str, Floats], _: Any) -> tuple[dict[str, Any], bool]:
        found = guarded(1, program.jacobian, given["z"])
        return {"f": {"z": found[0]}, "g": {"z": found[1:]}}, False

    mpi = sys.modules.get("mpi4py.MPI")  # by default pyoptsparse would wait for every rank
    problem = pyoptsparse.Optimization("search", values, comm=mpi and mpi.COMM_SELF)
    lower, upper = (np.clip(bound, -1e20, 1e20) for bound in (program.lower, program.upper))
    problem.addVarGroup("z", len(program.start), value=program.start, lower=lower, upper=upper)
    problem.addObj("f")
    if count := len(last[0]) - 1:
        problem.addConGroup(
            "g", count, lower=np.where(np.arange(count) < program.inequalities, -1e20, 0), upper=0.0
        )
    optimizer = pyoptsparse.SLSQP(
        options={"ACC": aim.accuracy, "MAXIT": aim.iterations, "IPRINT": -1}
    )
    solution = optimizer(problem, sens=slopes)
    if raised:
        raise raised[0]
    inform = solution.optInform
    code, text = (
        (inform["value"], inform["text"])
        if isinstance(inform, dict)
        else (inform.value, inform.message)
    )
    return Ending(code == 0, text, program.design(solution.xStar["z"]))


def local_search(tally: Tally, aim: Aim) -> Ending:
    """Run SLSQP. A design whose derivatives fail ends the search at the one before.

    SLSQP allows the constraints as much error as the objective. On one objective, a search that
    ends outside their tolerance therefore goes on with a finer accuracy.
    """
    solve, program = _with_scipy if aim.backend == "scipy" else _with_pyoptsparse, None
    try:
        program = _Program(tally, aim)
        for share in (1.0, 1e-2, 1e-4):
            ending = solve(program, aim._replace(accuracy=share * aim.accuracy))
            if (
                not ending.converged
                or aim.weights is not None
                or not program.at(ending.x).violation
            ):
                return ending
            program.start = ending.x
    except om.AnalysisError as error:
        return Ending(False, str(error), program.last_iterate if program else aim.start, True)
    return ending._replace(converged=False, message="the last design breaks a constraint")
