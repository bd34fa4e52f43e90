"""The names, with units in them, under which results appear in JSON and CSV."""

from typing import Any, NamedTuple


class Quantity(NamedTuple):
    key: str
    label: str
    unit: str = ""  # for display, in which the value is multiplied by ``factor``
    factor: float = 1.0
    maximised: bool = False


TOLERANCE = 1e-6  # a constraint is met up to this value
QUANTITIES = {
    "aep": Quantity("aep_kwh", "Annual energy", "MWh", 1e-3, True),
    "root_flap_moment": Quantity("root_flap_moment_nm", "Root flap moment", "kN·m", 1e-3),
    "blade_mass": Quantity("blade_mass_kg", "Blade mass", "kg"),
    "coe": Quantity("coe_usd_per_mwh", "Cost of energy", "2002 USD/MWh"),
    "tip_deflection": Quantity("tip_deflection_m", "Tip deflection", "m"),
    "strain": Quantity("max_strain", "Greatest steady strain", "µε", 1e6),
    "cp_max": Quantity("cp_max", "Greatest Cp"),
    "optimal_tsr": Quantity("tsr_opt", "Tip-speed ratio"),
    "optimal_pitch": Quantity("pitch_opt_deg", "Fine pitch", "deg"),
    "rated_wind": Quantity("rated_wind_m_s", "Rated wind", "m/s"),
    "mean_power": Quantity("mean_power_w", "Mean power in range", "kW", 1e-3, True),
    "weighted_cp": Quantity("weighted_cp", "Weighted Cp in range", maximised=True),
    "peak_power": Quantity("peak_power_w", "Peak power", "kW", 1e-3),
    "peak_thrust": Quantity("peak_thrust_n", "Peak thrust", "kN", 1e-3),
    "rated_torque": Quantity("rated_torque_nm", "Rated torque", "kN·m", 1e-3),
    "planform_area": Quantity("planform_area_m2", "Planform area", "m²"),
    "solidity": Quantity("solidity", "Solidity", "%", 100),
    "tip_pitch": Quantity("tip_pitch_deg", "Pitch with zero twist at the tip", "deg"),
    "flap_frequency": Quantity("flap_frequency_hz", "First flap frequency", "Hz"),
    "edge_frequency": Quantity("edge_frequency_hz", "First edge frequency", "Hz"),
    "fatigue_damage": Quantity("max_fatigue_damage", "Greatest fatigue damage"),
    "parked_root_stress": Quantity("parked_root_stress_pa", "Parked root stress", "MPa", 1e-6),
}
# Present in every result, as null where the case has no structure or never reaches rated power.
ALWAYS = ("blade_mass", "tip_deflection", "strain", "rated_wind")


def column_names(name: str, size: int) -> list[str]:
    """The CSV columns of a variable."""
    key = QUANTITIES[name].key if name in QUANTITIES else name
    return [key] if size == 1 else [f"{key}_{index}" for index in range(size)]


def readable(value: float | None, factor: float = 1.0) -> str:
    """Five significant figures, without an exponent for large numbers."""
    if value is None:
        return "–"
    return f"{value * factor:,.0f}" if abs(value * factor) >= 1e4 else f"{value * factor:.5g}"


def comparison(baseline: dict[str, Any], design: dict[str, Any] | None) -> list[list[str]]:
    """Rows of label, unit and the baseline's value; with a design, also its value and the change."""
    rows = []
    for key, label, unit, factor, _ in QUANTITIES.values():
        old, new = baseline.get(key), (design or {}).get(key)
        if old is None and new is None:
            continue
        rows.append([label, unit, readable(old, factor)])
        if design:
            ratio = old and new and unit != "deg"
            rows[-1] += [readable(new, factor), f"{100 * (new / old - 1):+z.2f} %" if ratio else ""]  # type: ignore[operator]
    return rows
