"""A tabulated blade's blended outlines and polars at each of its stations, for export."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from mdao_blade.case.fit import own_blade
from mdao_blade.case.model import Case
from mdao_blade.case.tables import tables
from mdao_blade.physics.elementary import Array
from mdao_blade.physics.outlines import sides_at


def blended(case: Case, rows: Array) -> Array:
    """``rows``, one for each airfoil of the model's tables, blended at each station."""
    own, span = tables(case), np.array(case.blade.span)
    if len(rows) == 1:
        return np.repeat(rows, len(span), axis=0)
    key = np.clip(span if own.by_span else own_blade(case, span)[2], own.keys[0], own.keys[-1])
    with np.errstate(over="ignore"):
        return PchipInterpolator(own.keys, rows)(key)


def station_outlines(case: Case, points_a_side: int = 61) -> tuple[Array, Array]:
    """Unit-chord outlines in Selig order: x, and y for each station."""
    x = (1 - np.cos(np.linspace(0, np.pi, points_a_side))) / 2
    sides = np.array([sides_at(airfoil.x, airfoil.y, x) for airfoil in tables(case).airfoils])
    sides /= np.max(sides[:, 0] - sides[:, 1], axis=1)[:, None, None]
    y = blended(case, sides) * own_blade(case, np.array(case.blade.span))[2][:, None, None]
    return np.append(x[::-1], x[1:]), np.hstack([y[:, 0, ::-1], y[:, 1, 1:]])


def pitch_axis(case: Case) -> Array:
    """From the leading edge, over the chord. Default: mid-chord on a circle, 0.35 on an airfoil."""
    thickness = own_blade(case, np.array(case.blade.span))[2]
    return np.array(case.blade.pitch_axis or np.interp(thickness, [0.4, 1.0], [0.35, 0.5]))
