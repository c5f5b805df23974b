"""Compiled closed forms of the integrals over flat triangles.

In a triangle's frame, `r = (x, y, h)` runs from the field point to a point of the triangle, `R = |r|`, and
the height `h` is constant. The divergence theorem in the plane takes each integral of `x^i y^j / R^n` to
lower ones and to integrals along the edges, which need one logarithm an edge and the solid angle. Names
such as `c21` stand for the powers of x and y. There is no quadrature, so a singular or nearly
singular integral is as accurate as any other.

The innermost loops run over a batch of n points, so that they are vectorised.

All compiled code is in this one file, because numba's cache notices changes only in a function's own file.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from debond.internal import Floats, Ints

BATCH = 48  # n; the compiler vectorises only loops over arrays whose shape it knows
_SIX, _TEN = (0,) * 6, (0,) * 10
_TINY = 1e-100  # added to squared distances; a term that it keeps finite is multiplied by zero
_SMALL = 0.14


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    # Threads are Python's own: numba's thread pools are unsafe under either fork or concurrent calls.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):  # no folder can hold the cache
        return numba.njit(**options)(function)


@_compiled
def _series(square: float) -> float:
    """`atanh(u) / u` of `u^2`, and `atan(u) / u` of `-u^2`, to rounding for |u| < _SMALL.

    Most triangles are far from a point. Unlike the library's functions, this is vectorised.
    """
    total = 1 / 17
    for power in range(7, -1, -1):
        total = total * square + 1 / (2 * power + 1)
    return total


@_compiled
def view(points: Floats, frame: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """`local` (4, n): the points' x and y in the frame, the height and the solid angle; and `sides`.

    `sides` (edge, 4, n) holds the distance to the edge's line, signed and in the plane; the edge's start
    along that line; R there; and the integral of 1/R along the edge.
    """
    local, sides = np.empty((4, BATCH)), np.empty((3, 4, BATCH))
    for k in range(BATCH):
        x, y, z = points[0, k] - frame[3, 0], points[1, k] - frame[3, 1], points[2, k] - frame[3, 2]
        local[0, k] = frame[0, 0] * x + frame[0, 1] * y + frame[0, 2] * z
        local[1, k] = frame[1, 0] * x + frame[1, 1] * y + frame[1, 2] * z
        local[2, k] = -(frame[2, 0] * x + frame[2, 1] * y + frame[2, 2] * z)
    for e in range(3):
        x0, y0, tx, ty = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
        for k in range(BATCH):
            x, y = x0 - local[0, k], y0 - local[1, k]
            sides[e, 0, k], sides[e, 1, k] = x * ty - y * tx, x * tx + y * ty
            sides[e, 2, k] = math.sqrt(x * x + y * y + local[2, k] ** 2 + _TINY)
    for e in range(3):
        length, after = edges[e, 4], (e + 1) % 3
        for k in range(BATCH):
            ratio = length / (sides[e, 2, k] + sides[after, 2, k])
            sides[e, 3, k] = 2 * ratio * _series(ratio * ratio)
        for k in range(BATCH):
            if sides[e, 3, k] < 2 * _SMALL:
                continue
            start, squared = sides[e, 1, k], sides[e, 0, k] ** 2 + local[2, k] ** 2 + _TINY
            near, far = sides[e, 2, k] + abs(start), sides[after, 2, k] + abs(start + length)
            # (R + s) at the end over (R + s) at the start, with R + s = squared / (R - s) where s < 0
            quotient = far / near if start >= 0 else near / far if start + length <= 0 else far * near / squared
            sides[e, 3, k] = math.log(quotient)
    twice_area, below = edges[0, 4] * edges[2, 1], np.empty(BATCH)
    for k in range(BATCH):
        # Van Oosterom and Strackee's formula; the corners' scalar products are R^2 + s length.
        total = sides[0, 2, k] * sides[1, 2, k] * sides[2, 2, k]
        for e in range(3):
            total += (sides[e, 2, k] ** 2 + sides[e, 1, k] * edges[e, 4]) * sides[(e + 2) % 3, 2, k]
        tangent = twice_area * local[2, k] / total
        below[k], local[3, k] = total, 2 * tangent * _series(-tangent * tangent)
    for k in range(BATCH):
        if abs(twice_area * local[2, k]) >= _SMALL * below[k]:
            local[3, k] = 2 * math.atan2(twice_area * local[2, k], below[k])
    return local, sides


@_compiled
def second_moments(edges: Floats, local: Floats, sides: Floats) -> Floats:
    """The integrals (3, 7, n) of (1, x, y) times (xx, xy, yy, xh, yh, hh, h) / R^3."""
    sums, raw = np.zeros((9, BATCH)), np.empty((3, 7, BATCH))
    for e in range(3):
        tx, ty, length, after = edges[e, 2], edges[e, 3], edges[e, 4], (e + 1) % 3
        for k in range(BATCH):
            p, s, r0, log, r1 = (
                sides[e, 0, k],
                sides[e, 1, k],
                sides[e, 2, k],
                sides[e, 3, k],
                sides[after, 2, k],
            )
            x, y, squared = p * ty, -p * tx, p * p + local[2, k] ** 2
            ends, rise = (s + length) * r1 - s * r0, r1 - r0
            of_r, of_ss = (ends + squared * log) / 2, (ends - squared * log) / 2  # R and s^2 / R
            of_x, of_y = x * log + tx * rise, y * log + ty * rise  # each over R
            of_xx, of_yy = x * of_x + tx * (x * rise + tx * of_ss), y * of_y + ty * (y * rise + ty * of_ss)
            sums[0, k] -= ty * log  # the edge's outward normal is (ty, -tx)
            sums[1, k] += tx * log
            sums[2, k] += p * log - ty * of_x
            sums[3, k] -= ty * of_y
            sums[4, k] += p * log + tx * of_y
            sums[5, k] += ty * (2 * of_r - of_xx)
            sums[6, k] += tx * of_xx
            sums[7, k] -= ty * of_yy
            sums[8, k] -= tx * (2 * of_r - of_yy)
    for k in range(BATCH):
        h, angle = local[2, k], local[3, k]
        c10, c01, c20, c11, c02 = (
            sums[0, k],
            sums[1, k],
            sums[2, k] - h * angle,
            sums[3, k],
            sums[4, k] - h * angle,
        )
        c30, c21, c12, c03 = sums[5, k], sums[6, k], sums[7, k], sums[8, k]
        raw[0, 0, k], raw[1, 0, k], raw[2, 0, k] = c20, c30, c21
        raw[0, 1, k], raw[1, 1, k], raw[2, 1, k] = c11, c21, c12
        raw[0, 2, k], raw[1, 2, k], raw[2, 2, k] = c02, c12, c03
        raw[0, 3, k], raw[1, 3, k], raw[2, 3, k] = h * c10, h * c20, h * c11
        raw[0, 4, k], raw[1, 4, k], raw[2, 4, k] = h * c01, h * c11, h * c02
        raw[0, 5, k], raw[1, 5, k], raw[2, 5, k] = h * angle, h * h * c10, h * h * c01
        raw[0, 6, k], raw[1, 6, k], raw[2, 6, k] = angle, h * c10, h * c01
    return raw


@_compiled
def third_moments(edges: Floats, local: Floats, sides: Floats) -> Floats:
    """The integrals (3, 10, n) of (1, x, y) times 3 / R^5 times each cubic monomial.

    The monomials are xxx, xxy, xyy, yyy, xxh, xyh, yyh, xhh, yhh, hhh.
    """
    sums, raw = np.zeros((14, BATCH)), np.empty((3, 10, BATCH))
    for e in range(3):
        tx, ty, length, after = edges[e, 2], edges[e, 3], edges[e, 4], (e + 1) % 3
        for k in range(BATCH):
            p, s, r0, log, r1 = (
                sides[e, 0, k],
                sides[e, 1, k],
                sides[e, 2, k],
                sides[e, 3, k],
                sides[after, 2, k],
            )
            x, y, squared = p * ty, -p * tx, p * p + local[2, k] ** 2 + _TINY
            near, far = 1 / r0, 1 / r1
            sines = (s + length) * far - s * near
            # Integrals along the edge of powers of s, then of x and y times these, all over R^3.
            s0, s1, s2 = sines / squared, near - far, log - sines
            s3 = r1 - r0 - squared * s1
            x0, x1, x2 = x * s0 + tx * s1, x * s1 + tx * s2, x * s2 + tx * s3
            y0, y1, y2 = y * s0 + ty * s1, y * s1 + ty * s2, y * s2 + ty * s3
            xx0, xx1, yy0, yy1 = x * x0 + tx * x1, x * x1 + tx * x2, y * y0 + ty * y1, y * y1 + ty * y2
            xxx, xyy, yyy = x * xx0 + tx * xx1, x * yy0 + tx * yy1, y * yy0 + ty * yy1
            c20 = p * log - ty * (x * log + tx * (r1 - r0))
            c02 = p * log + tx * (y * log + ty * (r1 - r0))
            sums[0, k] -= ty * s0
            sums[1, k] += tx * s0
            sums[2, k] -= ty * x0
            sums[3, k] -= ty * y0
            sums[4, k] += tx * y0
            sums[5, k] -= ty * (2 * log + xx0)
            sums[6, k] += tx * xx0
            sums[7, k] -= ty * yy0
            sums[8, k] += tx * (2 * log + yy0)
            sums[9, k] += 3 * c20 - ty * xxx
            sums[10, k] += tx * xxx
            sums[11, k] += c02 - ty * xyy
            sums[12, k] -= ty * yyy
            sums[13, k] += 3 * c02 + tx * yyy
    for k in range(BATCH):
        h, angle = local[2, k], local[3, k]
        # Each carries the power of h that makes it dimensionless, or a length for the fourth order.
        d10, d01 = h * h * sums[0, k], h * h * sums[1, k]
        d20, d11, d02 = angle + h * sums[2, k], h * sums[3, k], angle + h * sums[4, k]
        d30, d21, d12, d03 = sums[5, k], sums[6, k], sums[7, k], sums[8, k]
        d40, d31, d22 = sums[9, k] - 3 * h * angle, sums[10, k], sums[11, k] - h * angle
        d13, d04 = sums[12, k], sums[13, k] - 3 * h * angle
        raw[0, 0, k], raw[1, 0, k], raw[2, 0, k] = d30, d40, d31
        raw[0, 1, k], raw[1, 1, k], raw[2, 1, k] = d21, d31, d22
        raw[0, 2, k], raw[1, 2, k], raw[2, 2, k] = d12, d22, d13
        raw[0, 3, k], raw[1, 3, k], raw[2, 3, k] = d03, d13, d04
        raw[0, 4, k], raw[1, 4, k], raw[2, 4, k] = d20, h * d30, h * d21
        raw[0, 5, k], raw[1, 5, k], raw[2, 5, k] = d11, h * d21, h * d12
        raw[0, 6, k], raw[1, 6, k], raw[2, 6, k] = d02, h * d12, h * d03
        raw[0, 7, k], raw[1, 7, k], raw[2, 7, k] = d10, h * d20, h * d11
        raw[0, 8, k], raw[1, 8, k], raw[2, 8, k] = d01, h * d11, h * d02
        raw[0, 9, k], raw[1, 9, k], raw[2, 9, k] = 3 * angle - d20 - d02, h * d10, h * d01
    return raw


@_compiled
def add_products(rows: Floats, factors: Floats, moments: Floats, terms: tuple[int, ...]) -> None:
    """`rows[axis, component] += factors[axis, component] @ moments`.

    Only the length of `terms` counts: it is known to the compiler, which unrolls the sum.
    """
    for axis in range(3):
        for component in range(rows.shape[1]):
            row, factor = rows[axis, component], factors[axis, component]
            for k in range(BATCH):
                total = row[k]
                for term in range(len(terms)):
                    total += factor[term] * moments[term, k]
                row[k] = total


@_compiled
def add_layers(
    matrix: Floats,  # (columns / 3, axis, components, n)
    points: Floats,  # (3, n)
    frames: Floats,  # (facets, 4, 3): the axes x, y and normal, then the first corner
    edges: Floats,  # (facets, edge, 7): start (x, y), tangent (x, y), length, gradient of the start's hat
    nodes: Ints,  # (facets, 2, corner): the matrix's entry for each corner's traction and displacement
    single: Floats,  # (facets, axis, components, terms): factors of the moments of a corner's hat
    double: Floats,  # (facets, corner, axis, components, terms): factors of the whole triangle's moments
) -> None:
    """Adds each facet's moments times their factors: 6 terms for displacement, 10 for strain."""
    strain, hats = single.shape[-1] == 10, np.empty((10, BATCH))
    for f in range(len(frames)):
        local, sides = view(points, frames[f], edges[f])
        raw = third_moments(edges[f], local, sides) if strain else second_moments(edges[f], local, sides)
        for corner in range(3):
            peak, gx, gy = 1.0 if corner == 0 else 0.0, edges[f, corner, 5], edges[f, corner, 6]
            for term in range(raw.shape[1]):
                for k in range(BATCH):
                    foot = peak + gx * local[0, k] + gy * local[1, k]  # the hat's plane, below the point
                    hats[term, k] = foot * raw[0, term, k] + gx * raw[1, term, k] + gy * raw[2, term, k]
            traction, displacement = matrix[nodes[f, 0, corner]], matrix[nodes[f, 1, corner]]
            if strain:
                add_products(traction, single[f], hats, _TEN)
                add_products(displacement, double[f, corner], raw[0], _TEN)
                continue
            add_products(traction, single[f], hats, _SIX)
            add_products(displacement, double[f, corner], raw[0], _SIX)
            for axis in range(3):  # Laplace's double layer
                row = displacement[axis, axis]
                for k in range(BATCH):
                    row[k] += hats[6, k] * (0.25 / math.pi)
