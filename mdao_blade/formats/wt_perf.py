"""Reading a turbine from a WT_Perf input file."""

import numpy as np

from mdao_blade.case.keys import Keys
from mdao_blade.formats.deck import Deck, check_stations
from mdao_blade.formats.openfast import DRAG_SWITCH, MAX_AIRFOILS, MAX_STATIONS, airfoil_names
from mdao_blade.formats.polar import read_polars

_FOOT, _SLUG_PER_CUBIC_FOOT = 0.3048, 515.379


def _operation(deck: Deck) -> tuple[Keys, str]:
    """A fixed speed and pitch, from the cases that the file asks for."""
    if deck.number("NumCases", 0) > 0:
        rows = deck.lines[deck.index("NumCases") + 2 :][: deck.count("NumCases", 100_000)]
        cases = [row.numbers(3, "a case") for row in rows or deck.lines[-1:]]
        speeds, pitches = [case[1] for case in cases], [case[2] for case in cases]
    else:
        ranges = {}
        for name in ("OmgSt", "PitSt"):
            lines = [line for line in deck.lines if name.lower() in line.text.lower()]
            if not lines:
                raise deck.lines[-1].error(
                    f"the file ends without the entry {name}; is it cut short?"
                )
            ranges[name] = lines[0].numbers(2, name)
        speeds, pitches = ranges["OmgSt"], [sorted([0.0, *ranges["PitSt"]])[1]]
    rpm, pitch = max(speeds), min(pitches, key=abs)
    control = {"speed": "fixed", "pitch": "fixed", "max_rpm": rpm, "pitch_angle": pitch}
    return (
        control,
        f"Stall-regulated at {rpm:g} rpm and {pitch:g}° of pitch, from the file's cases.",
    )


def read_wt_perf(deck: Deck) -> Keys:
    """The turbine of a ``.wtp`` file."""
    metric = deck.flag("Metric")
    metre = 1.0 if metric else _FOOT
    radius = deck.positive("RotorRad") * metre
    length = metre if deck.flag("DimenInp") else radius
    hub, height = max(deck.number("HubRad") * length, 1e-3 * radius), deck.number("HubHt") * length
    names = ["RElm", "Twist", "Chord", "AFfile"]
    (centres, twist, chord, numbers), rows = deck.columns(names, deck.count("NumSeg", MAX_STATIONS))
    check_stations(rows, centres, chord=chord)
    span = ((np.array(centres) * length - hub) / (radius - hub)).tolist()
    for row, fraction in zip(rows, span, strict=True):
        if not 0 <= fraction <= 1:
            raise row.error("RElm must lie between HubRad and RotorRad")

    paths = deck.files("AF_File", deck.count("NumAF", MAX_AIRFOILS))
    used = airfoil_names(rows, numbers, paths)
    files = {
        n: read_polars(paths[int(i) - 1]) for n, i in dict(zip(used, numbers, strict=True)).items()
    }
    control, note = _operation(deck)
    density = deck.positive("Rho") * (1.0 if metric else _SLUG_PER_CUBIC_FOOT)
    return {
        "name": deck.lines[0].path.stem,
        "turbine": {
            "radius": radius,
            "hub_radius": hub,
            "blades": deck.count("NumBlade", 24),
            "hub_height": height if height > radius else None,
            "cone": -deck.number("PreCone"),
            "tilt": deck.number("Tilt"),
        },
        "blade": {
            "span": span,
            "chord": [value * length for value in chord],
            "twist": twist,
            "airfoils": used,
            "airfoil_span": span,
        },
        "airfoils": {n: {"polars": [t.model_dump() for t in f.tables]} for n, f in files.items()},
        "rotor": {
            "yaw": deck.number("Yaw"),
            "tip_loss": deck.flag("TipLoss"),
            "hub_loss": deck.flag("HubLoss"),
            "swirl": deck.flag("Swirl"),
            "drag_in_induction": DRAG_SWITCH[deck.flag("AIDrag"), deck.flag("TIDrag")],
        },
        "control": control,
        "site": {
            "air_density": density,
            "viscosity": density * deck.positive("KinVisc") * metre**2,
            "shear": deck.number("ShearExp"),
        },
        "assumptions": [
            note,
            "Cut-in 3 m/s, cut-out 25 m/s, drivetrain efficiency 94.4 %.",
            *["The file's IndType is replaced by BEM."] * (not deck.flag("IndType", True)),
            *["The skewed-wake correction is not modelled."] * deck.flag("SkewWake", False),
            *(text for found in files.values() for text in found.notes),
        ],
    }
