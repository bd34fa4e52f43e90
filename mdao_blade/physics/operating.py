"""What every control strategy shares: limits, the best operating point, and the speed law.

The searches compare neighbouring operating points, which is quick to run and to compile. They
only locate the solution: its derivatives come from the exact conditions in ``exact_response``.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from mdao_blade.physics.bem import RESIDUAL_LIMIT
from mdao_blade.physics.elementary import Array, once
from mdao_blade.physics.energy import NODES
from mdao_blade.physics.rotor import Aerodynamics, Blade, cold_guess, rotor_loads, wind_power
from mdao_blade.physics.solvers import Root, first_root

_UNIT = np.array([0.25, 0.06])  # the longest step in log tip-speed ratio and in pitch
_PROBE = 4e-4
_SETTLED = 5e-6  # the last Newton step; a longer one shows in differences of the root moment
_STENCIL = _PROBE * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1]])


@jax.tree_util.register_static
@dataclass(frozen=True)
class Strategy:
    """The kind of control, which fixes the number and the meaning of the operating points."""

    speed: str = "variable"  # or "fixed", or "two-speed"
    variable_pitch: bool = True
    min_speed: bool = False  # whether a variable-speed rotor has a lowest speed
    shaving: bool = False
    self_similar: bool = True  # the rotor's coefficients do not depend on Reynolds number
    design_point: bool = False  # whether the last operating point is at the design wind

    @property
    def low_regions(self) -> int:
        """Quadrature regions at the lowest rotor speed."""
        return int(self.min_speed or self.speed != "variable")

    @property
    def tracking_regions(self) -> int:
        """Quadrature regions at constant tip-speed ratio."""
        return int(self.speed == "variable")

    @property
    def high_regions(self) -> int:
        """Quadrature regions at the highest rotor speed."""
        return 8 if not self.variable_pitch else 1 if self.speed == "variable" else 2

    @property
    def regions(self) -> int:
        return self.low_regions + self.tracking_regions + self.high_regions

    @property
    def points(self) -> int:
        """The quadrature nodes, the candidates for the peak loads, and the design point."""
        candidates = 2 + self.shaving if self.variable_pitch else 4
        return self.regions * len(NODES) + candidates + self.design_point


class Limits(NamedTuple):
    """The settings of the controller. Equal bounds prescribe a value."""

    min_speed: Array
    cut_in: Array
    cut_out: Array
    lower: Array  # bounds on the tip-speed ratio and the fine pitch
    upper: Array
    thrust_share: Array  # of the peak thrust without shaving
    design_wind: Array


class Machine(NamedTuple):
    """All that the schedule is differentiated with respect to."""

    blade: Blade
    rated_power: Array  # aerodynamic
    max_speed: Array


class Setting(NamedTuple):
    """All that it is not."""

    aero: Aerodynamics
    limits: Limits
    strategy: Strategy


class Schedule(NamedTuple):
    """The operating points, and the figures that define them."""

    wind: Array
    speed: Array
    pitch: Array
    edges: Array
    tsr: Array
    fine_pitch: Array
    rated_wind: Array  # the cut-out speed if rated power is never reached
    switch_wind: Array  # of a two-speed generator
    thrust_limit: Array
    converged: Array


class Response(NamedTuple):
    """Rotor totals, one value an operating point."""

    cp: Array
    power: Array
    thrust: Array
    moment: Array


def _shares(
    aero: Aerodynamics, blade: Blade, wind: Array, speed: Array, pitch: Array, guess: Array = None
) -> tuple[Array, Array]:
    """Each element's part in the totals, shape (total, point, element), and a warm start."""
    loads = rotor_loads(aero, blade, wind, speed, pitch, guess)
    power = loads.torque * speed[:, None]
    cp = power / wind_power(aero, blade, wind)[:, None]
    sound = jnp.where(loads.residual < RESIDUAL_LIMIT, 1.0, jnp.nan)
    parts = (cp, power, loads.thrust, loads.root_moment)
    return jnp.stack([once(part * sound) for part in parts]), loads.guess


def response(
    aero: Aerodynamics, blade: Blade, wind: Array, speed: Array, pitch: Array, guess: Array = None
) -> tuple[Response, Array]:
    """Rotor totals, which are NaN where an element did not converge, and a warm start."""
    shares, guess = _shares(aero, blade, wind, speed, pitch, guess)
    return Response(*shares.sum(axis=-1)), guess


def _shares_and_slopes(aero: Aerodynamics, blade: Blade, points: Array, directions: Array) -> Array:
    return jnp.stack(jax.jvp(lambda x: _shares(aero, blade, *x.T)[0], (points,), (directions,)))


@jax.custom_jvp
def _totals_and_slopes(aero: Aerodynamics, blade: Blade, points: Array, directions: Array) -> Array:
    return _shares_and_slopes(aero, blade, points, directions).sum(axis=-1)


@_totals_and_slopes.defjvp
def _totals_and_slopes_jvp(primals: Any, tangents: Any) -> Any:
    """Elements and points are independent, so one pass for each kind of input gives them all."""
    aero, blade, points, directions = primals
    count = len(blade.chord)
    leaves, tree = jax.tree.flatten(blade)

    def rows(arrays: list[Array]) -> Array:
        wide = [x.reshape(-1, count) if x.ndim else jnp.full((1, count), x) for x in arrays]
        return jnp.concatenate(wide)

    ends = np.cumsum([leaf.size // count if leaf.ndim else 1 for leaf in leaves])

    def moved(shift: Array) -> Array:
        parts = zip(leaves, jnp.split(shift[3:], ends[:-1]), strict=True)
        shifted = [x + part.reshape((*x.shape[:-1], 1) if x.ndim else ()) for x, part in parts]
        return _shares_and_slopes(aero, tree.unflatten(shifted), points + shift[:3], directions)

    size = 3 + int(ends[-1])
    values, slopes = jax.vmap(
        lambda seed: jax.jvp(moved, (jnp.zeros(size),), (seed,)), out_axes=(None, 0)
    )(np.eye(size))
    by_point = jnp.sum(slopes[:3].sum(axis=-1) * tangents[2].T[:, None, None], axis=0)
    by_blade = jnp.einsum("kabpe,ke->abp", slopes[3:], rows(jax.tree.leaves(tangents[1])))
    return values.sum(axis=-1), by_point + by_blade


def exact_response(
    aero: Aerodynamics, blade: Blade, points: Array, directions: Array
) -> tuple[Response, Response]:
    """Totals at rows of (wind, speed, pitch), and their exact slopes along ``directions``."""
    totals, slopes = _totals_and_slopes(aero, blade, points, directions)
    return Response(*totals), Response(*slopes)


def _reference_point(machine: Machine, limits: Limits, tsr: Array, pitch: Array) -> Array:
    """The optimum is sought at one rotor speed, which matters only through Reynolds number."""
    speed = jnp.maximum(0.75 * machine.max_speed, limits.min_speed)
    return jnp.stack(jnp.broadcast_arrays(speed * machine.blade.radius / tsr, speed, pitch), -1)


def _ideal_point(aero: Aerodynamics, blade: Blade) -> Array:
    """The tip-speed ratio and pitch at which the outer blade would act like Betz's ideal one."""
    radius = aero.stations.radius
    weight = aero.stations.width * (radius * (1.01 - radius)) * radius**2
    weight = weight / weight.sum()
    solidity = aero.blades * blade.chord / (2 * np.pi * radius * blade.radius)
    tsr = jnp.clip(jnp.sqrt(0.8 / (weight @ (solidity * radius**2))), 2.0, 16.0)
    pitch = weight @ (0.67 / (tsr * radius) - blade.twist) - np.radians(6.0)
    return jnp.stack([tsr, pitch])


def _climb(cp: Array, at_lower: Array, at_upper: Array) -> Array:
    """A Newton step uphill from the stencil's values, damped to unit length and kept in bounds."""
    slope = jnp.stack([cp[1] - cp[2], cp[3] - cp[4]]) / (2 * _PROBE)
    first, second = ((cp[i] + cp[i + 1] - 2 * cp[0]) / _PROBE**2 for i in (1, 3))
    free = ~((at_lower & (slope <= 0)) | (at_upper & (slope >= 0)))
    slope = jnp.where(free, slope, 0.0)
    cross = jnp.where(free[0] & free[1], (cp[5] - cp[1] - cp[3] + cp[0]) / _PROBE**2, 0.0)
    first, second = jnp.where(free[0], first, -1.0), jnp.where(free[1], second, -1.0)
    flattest = (first + second) / 2 + jnp.sqrt(((first - second) / 2) ** 2 + cross**2)
    damping = jnp.maximum(0.0, flattest + jnp.sqrt(slope @ slope) + 1e-12)
    first, second = first - damping, second - damping
    step = jnp.stack([cross * slope[1] - second * slope[0], cross * slope[0] - first * slope[1]])
    return step / (first * second - cross**2)


def find_optimum(machine: Machine, setting: Setting) -> Root:
    """The tip-speed ratio and pitch of greatest Cp. The carry is that Cp, and a warm start."""
    aero, limits, _ = setting
    blade = machine.blade

    def scaled(point: Array) -> Array:
        return jnp.stack([jnp.log(point[0]), point[1]]) / _UNIT

    lower, upper = scaled(limits.lower), scaled(limits.upper)

    def step(state: Any) -> Any:
        count, best, best_cp, trial, guess, _ = state
        probes = (trial + _STENCIL) * _UNIT
        points = _reference_point(machine, limits, jnp.exp(probes[:, 0]), probes[:, 1])
        totals, guess = response(aero, blade, points[:, 0], points[:, 1], points[:, 2], guess)
        cp = totals.cp
        better = (cp[0] >= best_cp) | (jnp.max(jnp.abs(trial - best)) < _PROBE / 4)
        ahead = jnp.clip(trial + _climb(cp, trial <= lower, trial >= upper), lower, upper)
        ahead = jnp.where(better, ahead, 0.6 * best + 0.4 * trial)
        best, best_cp = jnp.where(better, trial, best), jnp.where(better, cp[0], best_cp)
        return count + 1, best, best_cp, ahead, guess, jnp.max(jnp.abs(ahead - best))

    start = jnp.clip(scaled(_ideal_point(aero, blade)), lower, upper)
    first = (0, start, -jnp.inf, start, cold_guess(aero, len(_STENCIL)), 1.0)
    _, _, cp, x, guess, size = jax.lax.while_loop(
        lambda s: (s[0] < 80) & (s[5] > _SETTLED), step, first
    )
    point = jnp.stack([jnp.exp(x[0] * _UNIT[0]), x[1] * _UNIT[1]])
    point = jnp.where(x <= lower, limits.lower, jnp.where(x >= upper, limits.upper, point))
    return Root(
        point, x <= lower, x >= upper, (size <= _SETTLED) & jnp.isfinite(cp), (cp, guess[:1])
    )


def optimum_probes(machine: Machine, limits: Limits, optimum: Array) -> tuple[Array, Array]:
    """Two points, and the directions along which Cp is stationary at the optimum."""
    point = _reference_point(machine, limits, optimum[0], optimum[1])
    return jnp.stack([point, point]), np.array([[1.0, 0, 0], [0, 0, 1.0]])


def tracking_range(machine: Machine, limits: Limits, tsr: Array) -> tuple[Array, Array]:
    """The wind speeds at which the lowest and the highest rotor speed give this tip-speed ratio."""
    reach = machine.blade.radius / tsr
    return limits.min_speed * reach, machine.max_speed * reach


def find_switch(machine: Machine, setting: Setting, optimum: Array) -> Root:
    """The wind speed above which a two-speed generator gains by its higher speed."""
    bounds = tracking_range(machine, setting.limits, optimum[0])

    def gain(wind: Array, carry: None) -> tuple[Array, None]:
        points = switch_probes(machine, setting.limits, optimum, wind)
        return jnp.diff(response(setting.aero, machine.blade, *points.T)[0].cp)[0], None

    return first_root(gain, sum(bounds) / 2, bounds, slope=0.05, max_step=1.0)


def switch_probes(machine: Machine, limits: Limits, optimum: Array, wind: Array) -> Array:
    """The two operating points that give equal power at the switch."""
    speeds = jnp.stack([limits.min_speed, machine.max_speed])
    return jnp.stack(jnp.broadcast_arrays(wind, speeds, optimum[1]), axis=-1)


def speed_edges(machine: Machine, setting: Setting, tsr: Array, switch: Array) -> tuple[Array, ...]:
    """The wind speeds at which the rotor leaves its lowest speed and reaches its highest."""
    if setting.strategy.speed == "two-speed":
        return switch, switch
    low, high = tracking_range(machine, setting.limits, tsr)
    return (high if setting.strategy.speed == "fixed" else low), high


def speed_law(machine: Machine, setting: Setting, tsr: Array, switch: Array, wind: Array) -> Array:
    """Rotor speed below rated power."""
    lowest, highest = setting.limits.min_speed, machine.max_speed
    if setting.strategy.speed == "fixed":
        return highest + 0 * wind
    if setting.strategy.speed == "two-speed":
        return jnp.where(wind < switch, lowest, highest)
    return jnp.clip(tsr * wind / machine.blade.radius, lowest, highest)


def region_edges(strategy: Strategy, start: Array, turns: tuple[Array, ...], end: Array) -> Array:
    """The edges of the quadrature regions from ``start`` to ``end``, given ``speed_edges``."""
    low, high = (jnp.where(x < start, start, jnp.where(x > end, end, x)) for x in turns)
    below = [start] * strategy.low_regions
    below += [low if strategy.low_regions else start] * strategy.tracking_regions
    share = np.linspace(0, 1, strategy.high_regions + 1)
    return jnp.concatenate([jnp.stack(below), high + (end - high) * share])
