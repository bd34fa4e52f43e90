"""Section properties of a layered shell with two webs, by Green's theorem on offset contours.

The method is that of Sessarego's section 4.2. Every zone is a sandwich of an outer skin, an insert
(core, spar cap or reinforcement) and an inner skin. Layers thin out where there is no room.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from mdao_blade.physics.elementary import Array, once, soft_minimum
from mdao_blade.physics.outlines import CAP, SEGMENTS, ZONES

_SIDE = np.array([1.0, -1.0])[:, None, None]


class Integrals(NamedTuple):
    """Mass, and modulus-weighted moments of area about the leading edge, per length."""

    mass: Array
    area: Array
    x: Array
    y: Array
    xx: Array
    yy: Array
    xy: Array


class Bending(NamedTuple):
    """Stiffness about the elastic centre, in chordwise axes."""

    flap: Array  # the integral of E y^2
    edge: Array  # the integral of E x^2
    coupling: Array  # the integral of E x y
    centre_x: Array
    centre_y: Array


class Surface(NamedTuple):
    """Arrays (side, node, element): the outline, its inward mitres, and the depth available."""

    x: Array
    y: Array
    inward_x: Array
    inward_y: Array
    room: Array


class Layer(NamedTuple):
    """One laminate, or several smeared into one."""

    thickness: Array
    modulus: Array
    density: Array


def smeared(*layers: Layer) -> Layer:
    """The single layer with the thickness, axial stiffness and mass of ``layers``."""
    total = sum(layer.thickness for layer in layers)
    return Layer(
        total,
        sum(layer.thickness * layer.modulus for layer in layers) / total,
        sum(layer.thickness * layer.density for layer in layers) / total,
    )


def surface(x: Array, y: Array) -> Surface:
    """Prepare an outline for offsetting."""
    run, rise = jnp.diff(x, axis=1), jnp.diff(y, axis=1)
    length = jnp.sqrt(run**2 + rise**2)
    normals = once(jnp.stack([_SIDE * rise, -_SIDE * run]) / length)
    # The two sides meet at the nose; at the tail each ends on its own.
    before = jnp.concatenate([normals[:, ::-1, :1], normals], axis=2)
    after = jnp.concatenate([normals, normals[:, :, -1:]], axis=2)
    inward_x, inward_y = (before + after) / (1 + before[0] * after[0] + before[1] * after[1])
    gap = jnp.sqrt((y[0] - y[1]) ** 2 + (1e-5 * x[0, -1]) ** 2)
    room = gap[1:] / (2 * jnp.sqrt(inward_y[:, 1:] ** 2 + 1e-6))
    round_tail = room[:, -2:-1] * normals[0, :, -1:] ** 2  # a circle has room at its tail too
    room = jnp.concatenate([room[:, :1], room[:, :-1], room[:, -1:] + round_tail], axis=1)
    return Surface(x, y, inward_x, inward_y, once(room))


def by_zone(values: Array) -> Array:
    """Split (side, node, element) into (zone, side, node, element); borders appear twice."""
    return jnp.stack([values[:, z * SEGMENTS : (z + 1) * SEGMENTS + 1] for z in range(len(ZONES))])


def _band(shell: Surface, depth: Array) -> Array:
    """Moments of area (6, ..., element) of both sides, from the surface to ``depth``.

    Green's theorem around each segment's quadrilateral, written as two triangles.
    """
    inner_x, inner_y = (
        once(shell.x + depth * shell.inward_x),
        once(shell.y + depth * shell.inward_y),
    )
    corners = [
        [z[..., part, :] for z in pair]
        for pair in ((shell.x, shell.y), (inner_x, inner_y))
        for part in (slice(-1), slice(1, None))
    ]
    moments: list[Array] = [0.0] * 6
    for (ax, ay), (bx, by), (cx, cy) in (
        [corners[i] for i in way] for way in ((0, 2, 3), (0, 3, 1))
    ):
        area = once(((bx - ax) * (cy - ay) - (cx - ax) * (by - ay)) * _SIDE / 2)
        x, y = ax + bx + cx, ay + by + cy
        means = (
            1.0,
            x * (1 / 3),
            y * (1 / 3),
            (x * x + ax * ax + bx * bx + cx * cx) * (1 / 12),
            (y * y + ay * ay + by * by + cy * cy) * (1 / 12),
            (x * y + ax * ay + bx * by + cx * cy) * (1 / 12),
        )
        moments = [total + area * mean for total, mean in zip(moments, means, strict=True)]
    sums = [once(moment).reshape(*moment.shape[:-3], -1, moment.shape[-1]) for moment in moments]
    return jnp.stack([once(sum(x[..., i, :] for i in range(x.shape[-2]))) for x in sums])


def sandwich(shell: Surface, layers: tuple[Layer, ...], fit: Array = 1.0) -> Array:
    """Integrals (7, batch, element) of ``layers``, whose fields broadcast to (batch, element).

    ``fit`` scales the depths node by node.
    """
    fields = jnp.broadcast_arrays(*(field for layer in layers for field in layer))
    thickness, modulus, density = (jnp.stack(fields[i::3]) for i in range(3))
    depth = np.tril(np.ones((len(layers),) * 2))[..., None, None] * thickness
    bands = once(_band(shell, depth.sum(axis=1)[:, :, None, None] * fit))
    rings = bands - jnp.pad(bands[:, :-1], ((0, 0), (1, 0), (0, 0), (0, 0)))
    return jnp.concatenate([rings[:1] * density, rings * modulus]).sum(axis=1)


def fit_factor(room: Array, total: Array) -> Array:
    """The factor on every layer that keeps laminates of ``total`` thickness within ``room``."""
    return once(soft_minimum(1.0, room / total))


def webs(shell: Surface, web: Layer, cap_depth: Array) -> Array:
    """Integrals (7, batch, element) of two webs between the inner faces of the spar caps."""
    ends = slice(CAP * SEGMENTS, (CAP + 1) * SEGMENTS + 1, SEGMENTS)
    inner = shell.y[:, ends, None] + cap_depth * shell.inward_y[:, ends, None]
    x, y, height = shell.x[0, ends, None], (inner[0] + inner[1]) / 2, inner[0] - inner[1]
    width = soft_minimum(web.thickness, (x[1] - x[0]) / 2)
    area = width * height
    moments = (1.0, x, y, x * x + width**2 / 12, y * y + height**2 / 12, x * y)
    parts = [area * web.density] + [area * web.modulus * moment for moment in moments]
    return jnp.stack([part[0] + part[1] for part in parts])


def bending(section: Integrals) -> Bending:
    """Move the second moments to the elastic centre (Sessarego, eqs. 4.16 to 4.20)."""
    x, y = section.x / section.area, section.y / section.area
    return Bending(
        section.yy - y * section.y, section.xx - x * section.x, section.xy - x * section.y, x, y
    )


def principal_axes(stiffness: Bending) -> tuple[Array, Array, Array]:
    """The angle from the chord to the nearest principal axis, and the two principal stiffnesses."""
    flap, edge, coupling = stiffness[:3]
    isotropic = jnp.abs(edge - flap) < 1e-11 * edge  # any axis of a round tube is principal
    angle = jnp.arctan(2 * coupling / jnp.where(isotropic, edge, edge - flap)) / 2
    shift = coupling * jnp.tan(angle)
    return angle, flap - shift, edge + shift


def chordwise(angle: Array, flap: Array, edge: Array, centre_x: Array, centre_y: Array) -> Bending:
    """The inverse of ``principal_axes``."""
    turned = (edge - flap) * jnp.sin(angle) ** 2
    coupling = (edge - flap) * jnp.sin(2 * angle) / 2
    return Bending(flap + turned, edge - turned, coupling, centre_x, centre_y)
