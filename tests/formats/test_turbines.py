"""Whole turbines in the field's formats, as they come and when damaged."""

import shutil
from pathlib import Path

import pytest
from support import cli

from mdao_blade import load_case

FST = "nrel5mw/openfast/NREL-5MW.fst"
UAE = "uae6/openfast/Test10_AD15.ipt"
WT_PERF = "awt27/wt_perf/Test02_AWT27.wtp"
WINDIO = "nrel5mw/windio_v2/nrel5mw.yaml"
BLADE = "NRELOffshrBsline5MW_AeroDyn_blade.dat"


@pytest.mark.parametrize(
    ("name", "radius"),
    [
        (FST, 63),
        ("nrel5mw/openfast/NRELOffshrBsline5MW_Onshore_AeroDyn15.dat", 63),
        ("nrel5mw/windio_v1/nrel5mw.yaml", 63),
        (WINDIO, 63),
        ("iea15/windio_v1/IEA-15-240-RWT.yaml", 120.97),
        ("iea15/windio_v2/IEA-15-240-RWT.yaml", 120.97),
        ("dtu10mw/openfast/Rotor/DTU_10MW_AeroDyn15.dat", 89.2),
        ("awt27/openfast/Test01_AD15.ipt", 13.757),
        (WT_PERF, 13.757),
        (UAE, 5.029),
    ],
)
def test_reference_turbines_load_with_their_assumptions(data, name, radius):
    case = load_case(data / name)
    assert case.turbine.radius == pytest.approx(radius) and 5 < max(case.blade.twist) < 21
    assert any("aerodynamic only" in note for note in case.assumptions) == name.startswith("awt27")


def edited(data, turbine, name, old, new):
    """A copy of the turbine with one edit. With ``new`` None, the file is cut off at ``old``."""
    source = data / turbine
    shutil.copytree(source.parent, "deck", copy_function=shutil.copyfile)
    path = Path("deck", name or source.name)
    before, found, after = path.read_bytes().partition(old.encode())
    assert found
    path.write_bytes(before if new is None else before + new.encode() + after)
    return Path("deck", source.name)


@pytest.mark.parametrize(
    ("turbine", "old", "new"),
    [
        (UAE, "Airfoils/Mod_S809_600.dat", "AIRFOILS\\mod_s809_600.DAT"),
        (WINDIO, "3.854,", '"3.854",'),
    ],
)
def test_other_spellings_give_the_same_turbine(data, turbine, old, new):
    assert load_case(edited(data, turbine, "", old, new)).blade == load_case(data / turbine).blade


@pytest.mark.parametrize(
    ("turbine", "name", "old", "new", "line", "cause"),
    [
        (FST, BLADE, "1.4350000E+01", None, 11, "ends after 5 of 19"),
        (FST, BLADE, "3.8540000E+00", "NaN", 9, "finite"),
        (FST, BLADE, " 3.8540000E+00", "-3.854", 9, "chord must be positive"),
        (FST, BLADE, "6.8333000E+00", "3.0", 10, "outward"),
        (FST, BLADE, "19   NumBl", "1e9   NumBl", 4, "from 1 to 2000"),
        (FST, "", "Onshore_AeroDyn15", "absent", 39, "absent"),
        (FST, "", "2   CompAero", "1   CompAero", 15, "AeroDyn 14"),
        (FST, "", "1   CompElast", "3   CompElast", 13, "Simplified ElastoDyn"),
        (WT_PERF, "", "  5.585 ", None, 43, "ends after 4 of 17"),
        (WT_PERF, "", "0.962", "NaN", 42, "finite"),
        (WT_PERF, "", "0.962", "-0.962", 42, "chord must be positive"),
        (WT_PERF, "", "3.070", "2.000", 42, "outward"),
        (WT_PERF, "", "AWT27_15", "absent", 65, "absent"),
        (WINDIO, "", "4.167, 4.557", None, 28, "YAML"),
        (WINDIO, "", "3.854,", ".nan,", 27, "finite"),
        (WINDIO, "", "3.854,", "-3.854,", 27, "must be positive"),
        (WINDIO, "", "0.066666667,", "0.01,", 28, "out of order"),
        (WINDIO, "", "name: Cylinder2", "name: absent", 41, "absent"),
    ],
)
def test_damage_is_refused_with_file_line_and_cause(data, turbine, name, old, new, line, cause):
    path = edited(data, turbine, name, old, new)
    message = " ".join(cli("analyze", path, status=2).stderr.split())
    assert f"{name or path.name}, line {line}" in message and cause in message
