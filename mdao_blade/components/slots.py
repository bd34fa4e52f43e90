"""The group's slots: which component fills each by default, and what a replacement must offer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from openmdao.core.system import System
from openmdao.utils.units import is_compatible

from mdao_blade.case.model import Case
from mdao_blade.components.airfoil_blend import AirfoilBlend
from mdao_blade.components.annual_energy import AnnualEnergy
from mdao_blade.components.beam import Beam
from mdao_blade.components.ccblade_rotor import CCBladeRotor
from mdao_blade.components.constraints import Constraints
from mdao_blade.components.control import ControlSchedule
from mdao_blade.components.cost import CostOfEnergy
from mdao_blade.components.cross_section import LayupSection, TableSection
from mdao_blade.components.detailed_section import DetailedSection
from mdao_blade.components.geometry import ControlPointGeometry, TableGeometry
from mdao_blade.components.kernel import CaseComponent
from mdao_blade.components.laminate_sizing import LaminateSizing
from mdao_blade.components.load_response import LoadResponse
from mdao_blade.components.modes import Modes
from mdao_blade.components.parked_root import ParkedRoot
from mdao_blade.components.peak_loads import PeakLoads
from mdao_blade.components.rotor import BemRotor
from mdao_blade.components.spar_sizing import SparSizing
from mdao_blade.components.twist_design import BestTwist
from mdao_blade.errors import InputError

# In the order of the data flow: the inputs and the outputs that every replacement needs. It also
# needs each output of the default that another subsystem reads.
SLOTS = {
    "twist_design": ("chord_cp", "twist_cp"),
    "airfoils": ("", "polar_change"),
    "geometry": ("", "chord twist relative_thickness planform_area"),
    "control": ("chord twist", "wind_speed rotor_speed pitch optimal_tsr optimal_pitch rated_wind"),
    "rotor": ("chord twist wind_speed rotor_speed pitch", "power thrust root_moment"),
    "annual_energy": ("power", "aep"),
    "peak_loads": ("root_moment", "root_flap_moment peak_thrust rated_torque"),
    "parked_root": ("chord", "parked_root_stress"),
    "spar_sizing": ("flap_load", ""),
    "cross_section": ("chord", "blade_mass"),
    "beam": ("flap_load flap_stiffness", "strain"),
    "load_response": ("flap_stiffness", "tip_deflection"),
    "modes": ("mass_per_length flap_stiffness", "flap_frequency edge_frequency"),
    "cost": ("aep", "coe"),
    "constraints": ("", ""),
}


def default_components(
    case: Case, own_blade: bool, best_twist: bool
) -> dict[str, type[CaseComponent]]:
    """The class in each slot that the case uses."""
    structure, model = case.structure, case.structure.model
    detailed = model == "detailed"
    sizing = {"box": SparSizing, "ellipse": SparSizing, "detailed": LaminateSizing}.get(str(model))
    section = {"table": TableSection, "detailed": DetailedSection}.get(str(model), LayupSection)
    chosen: dict[str, Any] = {
        "twist_design": best_twist and BestTwist,
        "airfoils": case.blending.optimize and not own_blade and AirfoilBlend,
        "geometry": TableGeometry
        if own_blade or case.shape.kind == "table"
        else ControlPointGeometry,
        "control": ControlSchedule,
        "rotor": CCBladeRotor if case.rotor.model == "ccblade" else BemRotor,
        "annual_energy": AnnualEnergy,
        "peak_loads": PeakLoads,
        "parked_root": structure.parked_root and ParkedRoot,
        "spar_sizing": (structure.sizing or (detailed and own_blade)) and sizing,
        "cross_section": case.has_structure and section,
        "beam": case.has_structure and Beam,
        "load_response": detailed and LoadResponse,
        "modes": (detailed or (structure.frequencies and case.has_structure)) and Modes,
        "cost": case.cost.enabled and CostOfEnergy,
        "constraints": Constraints,
    }
    return {slot: kind for slot, kind in chosen.items() if kind}


def interface(system: System, side: str) -> dict[str, dict[str, Any]]:
    """The shape and units of a subsystem's promoted inputs or outputs."""
    found = system.get_io_metadata(side, ["shape", "units"]).values()
    return {meta["prom_name"]: meta for meta in found if "." not in meta["prom_name"]}


def check_replacement(
    slot: str, system: System, outputs: set[str], known: Mapping[str, tuple[Any, str | None]]
) -> None:
    """Refuse ``system`` unless it has the slot's inputs and ``outputs``, as ``known`` has them."""
    problems = []
    for side, needed in (("input", SLOTS[slot][0].split()), ("output", sorted(outputs))):
        own = interface(system, side)
        problems += [f"lacks the {side} '{name}'" for name in needed if name not in own]
        for name in own.keys() & known.keys():
            (shape, units), given = known[name], own[name]
            if given["shape"] is not None and np.empty(given["shape"]).squeeze().shape != (
                np.empty(shape).squeeze().shape
            ):
                problems.append(f"has the {side} '{name}' with shape {given['shape']}, not {shape}")
            both = units is not None and given["units"] is not None
            if not (is_compatible(units, given["units"]) if both else units == given["units"]):
                problems.append(
                    f"has the {side} '{name}' in units of {given['units']}, not {units}"
                )
    if problems:
        raise InputError(f"{type(system).__name__}, in the slot '{slot}', {'; '.join(problems)}")
