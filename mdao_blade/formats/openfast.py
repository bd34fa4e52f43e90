"""Reading a turbine from OpenFAST input files, in the layouts of AeroDyn 15.0 and later."""

import contextlib
import math
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mdao_blade.case.keys import Keys, merge
from mdao_blade.errors import InputError
from mdao_blade.formats.deck import Deck, check_stations
from mdao_blade.formats.outline import aerodyn_outline
from mdao_blade.formats.polar import read_polars
from mdao_blade.formats.settings import combined, stored_settings
from mdao_blade.formats.text import Line

MAX_STATIONS = 2000
MAX_AIRFOILS = 200
_SMALL_ROTOR = 25.0  # m; with no controller file, a rotor below this is taken as stall-regulated
_UNSET = 9999.0  # ServoDyn's customary filler
DRAG_SWITCH = {(1, 1): True, (0, 0): False, (1, 0): "axial", (0, 1): "tangential"}


def read_elastodyn_blade(path: Path) -> Keys:
    """The key `structure.table`, with the file's adjustment factors applied."""
    deck = Deck.read(path)
    names = ["BlFract", "StrcTwst", "BMassDen", "FlpStff", "EdgStff"]
    (span, twist, mass, flap, edge), rows = deck.columns(
        names, deck.count("NBlInpSt", MAX_STATIONS)
    )
    check_stations(rows, span, mass=mass, flap_stiffness=flap, edge_stiffness=edge)
    columns = {"mass": (mass, "AdjBlMs"), "flap_stiffness": (flap, "AdjFlSt")}
    columns["edge_stiffness"] = (edge, "AdjEdSt")
    scaled = {
        k: [v * deck.positive(name, 1.0) for v in values] for k, (values, name) in columns.items()
    }
    return {"span": span, "twist": twist, **scaled}


def airfoil_names(rows: list[Line], numbers: list[float], paths: list[Path]) -> list[str]:
    """The name of each station's airfoil, from its number in the list of files."""
    stems = [path.stem for path in paths]
    names = [s if stems.count(s) == 1 else f"{s}-{i + 1}" for i, s in enumerate(stems)]
    for row, number in zip(rows, numbers, strict=True):
        if number not in range(1, len(paths) + 1):
            raise row.error(f"the airfoil number must be from 1 to {len(paths)}, not {number:g}")
    return [names[int(number) - 1] for number in numbers]


def _blade(aero: Deck) -> tuple[Keys, list[float], list[Line]]:
    """The blade and its airfoils, with the span left in metres."""
    paths = aero.files("AFNames", aero.count("NumAFfiles", MAX_AIRFOILS))
    deck = Deck.read(aero.file("ADBlFile1"))
    names = ["BlSpn", "BlCrvAC", "BlSwpAC", "BlTwist", "BlChord", "BlAFID"]
    (span, bend, sweep, twist, chord, numbers), rows = deck.columns(
        names, deck.count("NumBlNds", MAX_STATIONS)
    )
    check_stations(rows, span, chord=chord)
    used = airfoil_names(rows, numbers, paths)
    alfa, lift, drag = (
        aero.count(f"InCol_{n}", 20, i + 1) - 1 for i, n in enumerate(["Alfa", "Cl", "Cd"])
    )
    moment = int(aero.number("InCol_Cm", 0))
    airfoils, notes = {}, ["Sweep is ignored."] if any(sweep) else []
    for name, number in dict(zip(used, numbers, strict=True)).items():
        path = paths[int(number) - 1]
        found = read_polars(path, (alfa, lift, drag, moment - 1 if moment > 0 else None))
        tables = found.tables if aero.number("AFTabMod", 1) == 2 else found.tables[:1]
        if len(tables) < len(found.tables):
            notes.append(f"Only the first table of {path.name} is used, as AFTabMod is not 2.")
        airfoils[name] = {"polars": [table.model_dump() for table in tables]}
        if (points := aerodyn_outline(Deck.read(path))) is not None:
            airfoils[name] |= dict(zip("xy", points.T.tolist(), strict=True))
        notes += found.notes
    blade = {
        "chord": chord,
        "twist": twist,
        "prebend": bend if any(bend) else None,
        "airfoils": used,
    }
    return {"blade": blade, "airfoils": airfoils, "assumptions": notes}, span, rows


def _find_elastodyn(path: Path, length: float) -> Deck | None:
    """The ElastoDyn file with a blade of this length: beside ``path``, or one folder away."""
    folder = path.absolute().parent
    for root, pattern in (
        (folder, "*"),
        (folder, "*/*"),
        (folder.parent, "*"),
        (folder.parent, "*/*"),
    ):
        found = []
        for other in sorted(islice(root.glob(pattern), 2000)):
            if other.suffix.lower() in (".dat", ".ipt", ".inp") and other.is_file():
                with contextlib.suppress(InputError, OSError):
                    deck = Deck.read(other) if other.stat().st_size < 200_000 else None
                    if deck and deck.has("TipRad") and deck.has("HubRad"):
                        found.append((deck, deck.number("TipRad") - deck.number("HubRad")))
        fitting = [deck for deck, own in found if math.isclose(own, length, rel_tol=0.02)]
        if len({str(_turbine(deck)) for deck in fitting}) > 1:
            names = " and ".join(str(deck.lines[0].path) for deck in fitting[:2])
            raise InputError(f"{path}: both {names} fit this blade; give the .fst file instead")
        if fitting or (found and root == folder):
            return (fitting or [found[0][0]])[0]
    return None


def _turbine(elasto: Deck) -> Keys:
    radius, overhang = elasto.positive("TipRad"), elasto.number("OverHang", 0)
    tilt = elasto.number("ShftTilt")
    height = (
        elasto.number("TowerHt")
        + elasto.number("Twr2Shft")
        + overhang * math.sin(math.radians(tilt))
    )
    return {
        "radius": radius,
        "hub_radius": max(elasto.number("HubRad"), 1e-3 * radius),
        "blades": elasto.count("NumBl", 3),
        "hub_height": height if height > radius else None,
        "cone": -elasto.number("PreCone1"),
        "tilt": -tilt,
        "drivetrain": "direct" if elasto.number("GBRatio", 2) == 1 else "geared",
    }


def _clearance_without_overhang(turbine: Keys, prebend: float) -> float:
    lean = math.sin(math.radians(turbine.get("tilt", 0.0) + turbine["cone"]))
    return float(turbine["radius"] * (lean - 0.03) - prebend)


def tip_clearance(turbine: Keys, overhang: float, prebend: float) -> float | None:
    """From an upwind rotor's tip to a tower whose radius is 0.03 of the rotor's.

    ``overhang`` is level, and positive upwind.
    """
    clearance = overhang + _clearance_without_overhang(turbine, prebend)
    return round(clearance, 2) if overhang >= 0 and clearance > 0.02 * turbine["radius"] else None


def overhang_for(turbine: Keys, clearance: float, prebend: float) -> float:
    """The inverse of ``tip_clearance``."""
    return clearance - _clearance_without_overhang(turbine, prebend)


def _control(elasto: Deck, servo: Deck | None) -> tuple[Keys, list[str]]:
    rpm, pitch = elasto.number("RotSpeed", 0), elasto.number("BlPitch1", 0)
    large = elasto.number("TipRad") >= _SMALL_ROTOR
    variable = [servo.number(key) > 0 if servo else large for key in ("VSContrl", "PCMode")]
    speed, kind = ("variable" if on else "fixed" for on in variable)
    control: dict[str, Any] = {"speed": speed, "pitch": kind}
    notes = [] if servo else [f"With no ServoDyn file, the speed is {speed} and the pitch {kind}."]
    if kind == "fixed":
        control["pitch_angle"] = pitch
    if servo:
        control["efficiency"] = servo.positive("GenEff") * elasto.positive("GBoxEff", 100) / 1e4
    else:
        notes.append("Drivetrain efficiency 94.4 %.")
    if servo and servo.number("VSContrl") == 1 and servo.number("VS_RtGnSp") < _UNSET:
        generator = servo.positive("VS_RtGnSp")
        control["max_rpm"] = generator / elasto.positive("GBRatio")
        shaft = servo.positive("VS_RtTq") * generator * math.pi / 30
        control["rated_power"] = shaft * servo.number("GenEff") / 100
    elif rpm > 0:
        control["max_rpm"] = rpm
        notes.append(f"The highest rotor speed is ElastoDyn's initial one, {rpm:g} rpm.")
    return control, notes


def _from_elastodyn(elasto: Deck, servo: Deck | None, prebend: float) -> Keys:
    turbine, (control, notes) = _turbine(elasto), _control(elasto, servo)
    structure: Keys = {}
    overhang = -elasto.number("OverHang", 0) * math.cos(math.radians(turbine["tilt"]))
    if clearance := tip_clearance(turbine, overhang, prebend):
        structure["tip_clearance"] = clearance
        notes.append(f"Tip clearance {clearance:g} m, to a tower of 0.03 rotor radii.")
    try:
        structure["table"] = read_elastodyn_blade(elasto.file("BldFile1"))
        notes.append("ElastoDyn's blade properties are used only with structure.model: table.")
    except InputError as error:  # the aerodynamics and the box layup can do without it
        notes.append(f"Warning: ElastoDyn's blade properties were not read. {error}")
    notes += ["Cut-in 3 m/s, cut-out 25 m/s; no shear and no yaw error."]
    return {"turbine": turbine, "control": control, "structure": structure, "assumptions": notes}


def _check_modules(main: Deck) -> None:
    """Refuse a ``.fst`` file whose modules describe no blade."""
    if main.number("CompAero", 2) == 1:
        raise main.line("CompAero").error(
            "CompAero 1 is AeroDyn 14 or AeroDisk; this needs an AeroDyn 15 file, with CompAero 2"
        )
    if main.number("CompElast", 1) == 3:
        raise main.line("CompElast").error(
            "CompElast 3 is Simplified ElastoDyn; this needs an ElastoDyn file, with CompElast 1"
        )


def read_openfast(deck: Deck) -> Keys:
    """The turbine of a ``.fst`` file, or of an AeroDyn primary file."""
    path, main = deck.lines[0].path, deck if deck.has("EDFile") else None
    if main:
        _check_modules(main)
    aero = Deck.read(deck.file("AeroFile")) if main else deck
    keys, span, rows = _blade(aero)
    stored = stored_settings("\n".join(line.text for line in aero.lines), str(path))
    elasto = (
        Deck.read(deck.file("EDFile"))
        if main
        else None
        if stored
        else _find_elastodyn(path, span[-1])
    )
    servo = Deck.read(deck.file("ServoFile")) if main and deck.number("CompServo", 0) > 0 else None
    if elasto:
        stored = {k: v for k, v in stored.items() if k != "turbine"}
        machine = _from_elastodyn(elasto, servo, (keys["blade"]["prebend"] or [0])[-1])
        machine["assumptions"] += keys["assumptions"]
        keys = merge(keys, machine)
    turbine = keys.get("turbine") or stored.get("turbine")
    if not isinstance(turbine, dict) or not {"radius", "hub_radius"} <= turbine.keys():
        raise InputError(
            f"{path}: found no ElastoDyn file with a blade of {span[-1]:g} m in or next to its "
            "folder; put one there, or give the .fst file"
        )
    length = turbine["radius"] - turbine["hub_radius"]
    if span[0] < 0 or span[-1] > 1.01 * length:
        raise rows[-1].error(f"BlSpn must lie between 0 and TipRad - HubRad, which is {length:g} m")
    fractions = (np.array(span) / max(length, span[-1])).tolist()
    keys["blade"] |= {"span": fractions, "airfoil_span": fractions, "interpolation": "linear"}

    if aero.number("WakeMod", 1) not in (1, 2):
        keys["assumptions"].append("The deck's wake model is replaced by steady BEM.")
    density = aero.positive("AirDens", deck.positive("AirDens", 1.225))
    viscosity = aero.positive("KinVisc", deck.positive("KinVisc", 1.464e-5))
    keys["site"] = {"air_density": density, "viscosity": density * viscosity}
    keys["rotor"] = {
        "tip_loss": aero.flag("TipLoss"),
        "hub_loss": aero.flag("HubLoss"),
        "swirl": aero.flag("TanInd"),
        "drag_in_induction": DRAG_SWITCH[aero.flag("AIDrag"), aero.flag("TIDrag")],
    }
    return combined([], stored, {"name": path.stem, **keys})
