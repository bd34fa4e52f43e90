import shutil
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLES

from mdao_blade import BlendedAirfoil, InputError, load_case
from mdao_blade.airfoils.xfoil import xfoil_polar

needs_xfoil = pytest.mark.skipif(not shutil.which("xfoil"), reason="xfoil is not installed")


@pytest.fixture(scope="module")
def blends():
    pytest.importorskip("neuralfoil")
    return {
        name: BlendedAirfoil(blend)
        for name, blend in load_case("small-rotor").blending.airfoils.items()
    }


def test_greatest_lift_matches_cencellis_table_6_1_1(blends):
    found = [blends["root"].figures(unit)["max_lift"] for unit in np.eye(5)[:4]]
    assert found == pytest.approx([1.4416, 1.6583, 1.4518, 1.3361], rel=0.03)


def test_each_blend_meets_its_limits_and_beats_its_feasible_bases(blends):
    for airfoil in blends.values():
        own, goal = airfoil.figures(airfoil.weights), airfoil.blend.objective
        bases = [airfoil.figures(unit) for unit in np.eye(len(airfoil.weights))]
        assert airfoil.excess(own).max() <= 0
        assert own[goal] >= max(base[goal] for base in bases if airfoil.excess(base).max() <= 0)


def test_the_stored_weights_are_what_the_search_finds(blends):
    assert blends["root"].best_weights() == pytest.approx(blends["root"].weights, abs=0.01)


def test_an_outline_stands_in_for_a_polar(blends):
    Path("case.yaml").write_text(
        f"base: riso\nairfoils:\n  NACA63-212: {{outline: '{SAMPLES}/outline.dat', analysis: {{reynolds: [1e6]}}}}\n"
    )
    case = load_case("case.yaml")
    polar = case.airfoils["NACA63-212"].polars[0]
    # Thin-airfoil theory for 2 % parabolic camber.
    assert np.interp(2, polar.alpha, polar.cl) == pytest.approx(
        2 * np.pi * (np.radians(2) + 0.04), rel=0.1
    )
    assert any("computed, by neuralfoil" in note for note in case.assumptions)


@needs_xfoil
def test_xfoil_agrees_with_thin_airfoil_theory_and_times_out():
    points = np.loadtxt(SAMPLES / "outline.dat", skiprows=1)
    polar, dropped = xfoil_polar(points, np.arange(0.0, 7), 1e6, 9, 60)
    assert len(polar.alpha) + len(dropped) == 7
    assert np.interp(2, polar.alpha, polar.cl) == pytest.approx(
        2 * np.pi * (np.radians(2) + 0.04), rel=0.1
    )
    with pytest.raises(InputError, match="converged at only 0"):
        xfoil_polar(points, np.arange(0.0, 7), 1e6, 9, 1e-3)
