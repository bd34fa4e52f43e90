"""Airfoil blend weights as design variables of the rotor."""

from typing import Any

import numpy as np

from mdao_blade.airfoils.blend import BlendedAirfoil
from mdao_blade.case.fit import Variable
from mdao_blade.case.model import Case
from mdao_blade.components import variables
from mdao_blade.components.kernel import CaseComponent, Extras
from mdao_blade.errors import InputError
from mdao_blade.physics.elementary import Array
from mdao_blade.physics.polars import CHANGE_ANGLES, change_bells

_ANGLES = np.arange(-4.0, 20.1, 1.0)


def weight_variable(case: Case) -> Variable:
    """The weights of all blended airfoils, one airfoil after another."""
    if not case.blending.airfoils:
        raise InputError("blending.optimize needs at least one entry in blending.airfoils")
    start = np.concatenate([blend.weights for blend in case.blending.airfoils.values()])
    return Variable(start, np.zeros_like(start), np.ones_like(start))


def split_weights(case: Case, weights: Array) -> dict[str, Array]:
    """The part of ``weights`` that belongs to each airfoil."""
    ends = np.cumsum([len(blend.bases) for blend in case.blending.airfoils.values()])
    return dict(zip(case.blending.airfoils, np.split(weights, ends[:-1]), strict=True))


class AirfoilBlend(CaseComponent):
    """How the polars change with the weights, by NeuralFoil, and each airfoil's own limits.

    The change is found at each airfoil's design Reynolds number and applied at all others.
    """

    def setup(self) -> None:
        start = weight_variable(self.case).start
        self._airfoils = {n: BlendedAirfoil(b) for n, b in self.case.blending.airfoils.items()}
        self._own = {n: a.lift_and_log_drag(a.weights, _ANGLES) for n, a in self._airfoils.items()}
        bells = np.asarray(change_bells(np.radians(_ANGLES)))
        self._to_bells = np.linalg.solve(
            bells.T @ bells + 1e-6 * np.eye(len(CHANGE_ANGLES)), bells.T
        )
        count = sum(len(a.limits(a.weights)) for a in self._airfoils.values())
        limits = variables.Variable(("limit",), None, "Lift and moment limits; met if at most 0")
        extras = Extras(
            {"base": len(start), "limit": count},
            {"blend_weights": start},
            {"airfoil_constraint": limits},
        )
        self.declare(
            ["blend_weights"], ["polar_change"] + ["airfoil_constraint"] * bool(count), extras
        )

    def setup_partials(self) -> None:
        self.declare_partials("*", "*", method="cs")

    def compute(self, inputs: Any, outputs: Any) -> None:
        weights = split_weights(self.case, inputs["blend_weights"])
        outputs["polar_change"] = 0.0
        for name, airfoil in self._airfoils.items():
            change = airfoil.lift_and_log_drag(weights[name], _ANGLES) - self._own[name]
            outputs["polar_change"][np.equal(self.tables.names, name)] = change @ self._to_bells.T
        if "airfoil_constraint" in outputs:
            limits = [airfoil.limits(weights[name]) for name, airfoil in self._airfoils.items()]
            outputs["airfoil_constraint"] = np.concatenate(limits)
