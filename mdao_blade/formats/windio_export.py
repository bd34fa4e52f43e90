"""Writing a blade into the user's windIO document, or as a new one of version 2.1."""

from typing import Any

import numpy as np

from mdao_blade.case.fit import own_blade
from mdao_blade.case.keys import Keys
from mdao_blade.case.model import Case
from mdao_blade.case.tables import RPM
from mdao_blade.case.turbine import Airfoil, Polar
from mdao_blade.formats.sections import pitch_axis
from mdao_blade.formats.settings import settings_comment
from mdao_blade.formats.yaml_file import Document, to_yaml


def _curve(grid: Any, values: Any) -> Keys:
    return {"grid": np.asarray(grid, float).tolist(), "values": np.asarray(values, float).tolist()}


def _re_set(polar: Polar) -> Keys:
    grid = np.union1d(np.clip(polar.alpha, -180, 180), [-180.0, 180.0])
    columns = {"cl": polar.cl, "cd": polar.cd, "cm": polar.cm or [0.0] * len(polar.cl)}
    return {
        "re": polar.reynolds or 1e6,
        **{k: _curve(grid, np.interp(grid, polar.alpha, v)) for k, v in columns.items()},
    }


def _airfoil(name: str, airfoil: Airfoil) -> Keys:
    keys: Keys = {"name": name, "aerodynamic_center": 0.25}
    if airfoil.x:
        keys["coordinates"] = {"x": np.clip(airfoil.x, 0, 1).tolist(), "y": airfoil.y}
    if airfoil.thickness:
        keys["rthick"] = min(airfoil.thickness, 1.0)
    return keys | {
        "polars": [{"configuration": "default", "re_sets": [_re_set(p) for p in airfoil.polars]}]
    }


def _new_document(case: Case) -> Keys:
    """The rotor alone: no tower, drivetrain or layup."""
    turbine, control, span = case.turbine, case.control, np.array(case.blade.span)
    settings = {
        "min_rotor_speed": control.min_rpm,
        "rated_rotor_speed": case.max_tip_speed / turbine.radius / RPM,
        "optimal_tsr": control.tsr,
        "fine_pitch": control.min_pitch,
    }
    length = turbine.radius - turbine.hub_radius
    axis = {"x": case.blade.prebend or 0 * span, "y": 0 * span, "z": span * length}
    return {
        "windIO_version": "2.1",
        "name": case.name,
        "assembly": {
            "turbine_class": turbine.wind_class,
            "turbulence_class": turbine.turbulence_class,
            "drivetrain": "direct_drive" if turbine.drivetrain == "direct" else "geared",
            "rotor_orientation": "Downwind" if turbine.cone < 0 else "Upwind",
            "number_of_blades": turbine.blades,
            "hub_height": turbine.hub_height,
            "rotor_diameter": float(2 * turbine.radius * np.cos(np.radians(turbine.cone))),
            "rated_power": control.rated_power,
            "cut_in_wind_speed": control.cut_in,
            "cut_out_wind_speed": control.cut_out,
        },
        "components": {
            "blade": {
                "reference_axis": {key: _curve(span, values) for key, values in axis.items()},
                "outer_shape": {},
            },
            "hub": {"diameter": 2 * turbine.hub_radius, "cone_angle": abs(turbine.cone), "cd": 0.5},
        },
        "airfoils": [_airfoil(*item) for item in case.airfoils.items()],
        "control": {key: value for key, value in settings.items() if value is not None},
    }


def windio_text(case: Case) -> str:
    """The document with the case's outer shape in it. All else stays, but for its comments."""
    data: Any = Document(case.windio, case.name).data if case.windio else _new_document(case)
    blade, table = data["components"]["blade"], case.blade
    old = "outer_shape_bem" in blade
    shape = blade["outer_shape_bem" if old else "outer_shape"]
    z = (shape if old else blade)["reference_axis"]["z"]
    heights = np.array(z["values"], float)
    grid, places = (
        np.interp(s, (heights - heights[0]) / np.ptp(heights), z["grid"])
        for s in (table.span, table.airfoil_span)
    )
    shape["chord"] = _curve(grid, table.chord)
    shape["twist"] = _curve(grid, np.radians(table.twist) if old else table.twist)
    shape["rthick"] = _curve(grid, own_blade(case, np.array(table.span))[2])
    if old:
        shape["airfoil_position"] = {"grid": places.tolist(), "labels": table.airfoils}
    else:
        shape["section_offset_y"] = _curve(grid, pitch_axis(case) * table.chord)
        before = {str(entry["name"]): entry for entry in shape.get("airfoils", [])}
        usual = {"configuration": ["default"], "weight": [1.0]}
        pairs = zip(table.airfoils, places.tolist(), strict=True)
        shape["airfoils"] = [
            {**before.get(name, usual), "name": name, "spanwise_position": at} for name, at in pairs
        ]
    return f"# {settings_comment(case)}\n{to_yaml(data)}"
