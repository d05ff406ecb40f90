"""Equilibria by Newton's method from many starts at once. It may miss some.

Many equilibria have empty compartments, as the one free of infection does. So each start lies on a
face: a choice of which states are 0. Newton's steps are taken in the logarithms of the states, so
those at 0 stay there and the others keep their sign.
"""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from equations.analysis.system import Overrides, Point, System
from equations.base.arrays import Floats

_NEWTON_STEPS = 80
_MOST_FACES = 64


def starts(system: System, count: int) -> Floats:
    """The home state, then `count` states of all sizes on faces where an equilibrium could lie."""
    rng, size = np.random.default_rng(0), system.size
    faces = _possible_faces(system, rng)
    present = faces[np.arange(count) % len(faces)] if len(faces) else np.ones((count, size))
    decades = rng.uniform(0.2, 1, (count, 1)) * rng.uniform(-5, 3, (count, size))
    signs = rng.choice([-1, 1], (count, size)) if system.is_signed else 1
    states = present * signs * system.scale * 10**decades
    return np.vstack([system.home, states + 0])  # adding 0 turns −0.0 into 0.0


def _possible_faces(system: System, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Faces that could hold an equilibrium. Each is a row that says which states are present."""
    size = system.size
    if size <= 12:
        faces = np.array(list(itertools.product([True, False], repeat=size)))
    else:  # there are too many to list, so the likeliest are followed by a sample
        likeliest = [np.ones(size, dtype=bool), system.home > 0, np.eye(size, dtype=bool)]
        sample = rng.random((2000, size)) < rng.random((2000, 1))
        faces = np.vstack([*likeliest, sample])
    # A face on which an empty state is always being filled holds no equilibrium.
    probes = faces * system.scale * 10 ** rng.uniform(-3, 1, (4, *faces.shape))
    change, _ = system.change(probes, {})
    is_filling = change != 0 if system.is_signed else change > 0
    is_ruled_out = (is_filling.all(axis=0) & ~faces).any(axis=1)
    return np.asarray(faces[~is_ruled_out][:_MOST_FACES])


def settle(
    system: System, states: Floats, overrides: Overrides
) -> tuple[Floats, NDArray[np.bool_]]:
    """Where Newton's method takes each of the states, and whether that is an equilibrium."""
    states, found = _newton(system, states, overrides)
    # A state that is too small to change the others may only be on its way to 0.
    sizes = np.abs(states)
    emptied = np.where(sizes < 1e-11 * sizes.max(axis=1, keepdims=True), 0, states)
    with np.errstate(all="ignore"):
        residual, _ = _relative(system, emptied, overrides)
        as_good = np.abs(residual).max(axis=1) < 1e-8
    return np.where(as_good[:, np.newaxis], emptied, states), found


def _newton(
    system: System, states: Floats, overrides: Overrides
) -> tuple[Floats, NDArray[np.bool_]]:
    """Damped Newton steps: solve J·s = −f, with J by log x, and multiply x by 1 + s.

    The pseudo-inverse solves it, since J is singular on a face or on a line of equilibria.
    """
    states, found = states.copy(), np.zeros(len(states), dtype=bool)
    active = np.arange(len(states))
    for _ in range(_NEWTON_STEPS):
        active_overrides = {
            name: value[active] if np.ndim(value) else value for name, value in overrides.items()
        }
        with np.errstate(all="ignore"):
            residual, jacobian = _relative(system, states[active], active_overrides)
            is_finite = np.asarray(np.isfinite(residual).all(axis=1))
            finite_residual = np.where(is_finite[:, np.newaxis], residual, 0)
            inverse = np.linalg.pinv(jacobian, rcond=1e-12)
            step = -(inverse @ finite_residual[..., np.newaxis])[..., 0]
            states[active] *= np.clip(1 + step, 0.05, 20)
        has_stopped = np.abs(step).max(axis=1) < 1e-9
        found[active] = is_finite & has_stopped & (np.abs(residual).max(axis=1) < 1e-8)
        # A start that is running off to 0 or to infinity is given up.
        sizes = np.where(states[active] != 0, np.abs(states[active]) / system.scale, 1)
        in_range = (sizes.min(axis=1) > 1e-25) & (sizes.max(axis=1) < 1e25)
        active = active[is_finite & ~has_stopped & in_range]
        if not len(active):
            break
    return states, found


def _relative(system: System, states: Floats, overrides: Overrides) -> tuple[Floats, Floats]:
    """Each equation as a share of its own terms, and its derivatives by each state's logarithm."""
    residual, jacobian = system.residual(states, overrides)
    with np.errstate(all="ignore"):  # a derivative may be infinite where its state is 0
        scaled = np.nan_to_num(jacobian * states[:, np.newaxis], posinf=0, neginf=0)
    terms = np.abs(scaled).sum(axis=2)
    if system.is_map:  # what a step adds is known only to the rounding of the state
        terms[:, : system.size] += 1e-6 * np.abs(states)
    terms = np.where(terms > 0, terms, np.abs(residual) + 1e-300)
    return residual / terms, np.nan_to_num(scaled / terms[..., np.newaxis], posinf=0, neginf=0)


def distinct(system: System, states: Floats, overrides: Overrides) -> list[Point]:
    """The different equilibria among some that were found. One point stands for a whole line."""
    with np.errstate(all="ignore"):
        rounded = np.hstack([np.log(np.abs(states)).round(4), np.sign(states)])
    _, first_rows = np.unique(rounded, axis=0, return_index=True)
    states = states[np.sort(first_rows)]
    faces = states != 0
    _, jacobians = _relative(system, states, overrides)
    points: list[Point] = []
    for state, face, jacobian in zip(states, faces, jacobians, strict=True):
        _, singular, directions = np.linalg.svd(jacobian[:, face])
        null_space = directions[singular < 1e-8]
        # A double root is singular too, but only on a line do the starts end at many points.
        is_line = len(null_space) and (faces == face).all(axis=1).sum() > 3
        free = tuple(np.flatnonzero(face)[_pivots(null_space)].tolist()) if is_line else ()
        point = Point(state, free)
        if not any(_covers(known, point) for known in points):
            points.append(point)
    return _without_ends_of_lines(system, points, overrides)


def _without_ends_of_lines(
    system: System, points: list[Point], overrides: Overrides
) -> list[Point]:
    """Merge each line with its ends. Of them all, the point nearest to home stands for it."""

    def distance_from_home(point: Point) -> float:
        return float(np.abs(point.state - system.home).sum())

    lines = [point for point in points if point.free]
    for line in lines:
        others = [point for point in points if point is not line]
        ends = [point for point in others if _is_end(system, point, line, overrides)]
        nearest = min([line, *ends], key=distance_from_home)
        merged = Point(nearest.state, line.free)
        points = [merged if point is line else point for point in points if point not in ends]
    return points


def _pivots(directions: Floats) -> list[int]:
    """The states that best serve as coordinates along some directions, by pivoted QR."""
    from scipy.linalg import qr

    order = qr(directions, pivoting=True)[2]
    return sorted(order[: len(directions)].tolist())


def _covers(known: Point, new: Point) -> bool:
    """Whether a new point is a known one again, or lies on the same line."""
    if known.free and len(known.free) == len(new.free):
        return known.support == new.support
    return bool(np.allclose(known.state, new.state, rtol=1e-5, atol=0))


def _is_end(system: System, point: Point, line: Point, overrides: Overrides) -> bool:
    """Whether a point is on a line's face or its edge, and is joined to it by equilibria."""
    supports = zip(point.support, line.support, strict=True)
    has_other_states = any(in_point and not in_line for in_point, in_line in supports)
    if has_other_states or len(point.free) >= len(line.free):
        return False
    between = np.outer([0.3, 0.7], point.state - line.state) + line.state
    residual, _ = _relative(system, between, overrides)
    return bool(np.abs(residual).max() < 1e-8)


def search(system: System) -> list[Point]:
    """The equilibria that Newton's method finds. A larger model is given fewer starts."""
    count = min(1500, 300_000 // system.size**2)
    states, found = settle(system, starts(system, count), {})
    if not system.is_signed:  # the home state may be negative
        found &= states.min(axis=1) >= 0
    return distinct(system, states[found], {})
