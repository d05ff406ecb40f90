"""Equilibria by Newton's method from many starts at once. It may miss some.

Each start has some states at 0, and they stay there. The others keep their sign.
"""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from equations.analysis.system import Overrides, Point, System
from equations.base.arrays import Floats

_ROUNDS = 80
_MOST_FACES = 64


def starts(system: System, count: int) -> Floats:
    """The home state, then states of all sizes on the faces where an equilibrium could lie."""
    rng, size = np.random.default_rng(0), system.size
    if size <= 12:
        faces = np.array(list(itertools.product([True, False], repeat=size)))
    else:
        faces = rng.random((2000, size)) < rng.random((2000, 1))
        faces = np.vstack(
            [np.ones(size, dtype=bool), system.home > 0, np.eye(size, dtype=bool), faces]
        )
    # A face on which an empty state is always being filled holds no equilibrium.
    probes = faces * system.scale * 10 ** rng.uniform(-3, 1, (4, *faces.shape))
    filling = system.change(probes, {})[0]
    is_filled = filling != 0 if system.is_signed else filling > 0
    faces = faces[~((is_filled.all(axis=0) & ~faces).any(axis=1))][:_MOST_FACES]
    chosen = faces[np.arange(count) % len(faces)] if len(faces) else np.ones((count, size))
    spread = rng.uniform(0.2, 1, (count, 1)) * rng.uniform(-5, 3, (count, size))
    signs = rng.choice([-1, 1], (count, size)) if system.is_signed else 1
    return np.vstack([system.home, chosen * signs * system.scale * 10**spread + 0])


def settle(system: System, states: Floats, other: Overrides) -> tuple[Floats, NDArray[np.bool_]]:
    """Where each state ends, and whether that is an equilibrium."""
    states, found = _newton(system, states, other)
    # A state that is too small to change the others may only be on its way to 0.
    sizes = np.abs(states)
    emptied = np.where(sizes < 1e-11 * sizes.max(axis=1, keepdims=True), 0, states)
    with np.errstate(all="ignore"):
        as_good = np.abs(_relative(system, emptied, other)[0]).max(axis=1) < 1e-8
    return np.where(as_good[:, np.newaxis], emptied, states), found


def _newton(system: System, states: Floats, other: Overrides) -> tuple[Floats, NDArray[np.bool_]]:
    states, found = states.copy(), np.zeros(len(states), dtype=bool)
    going = np.arange(len(states))
    for _ in range(_ROUNDS):
        here = {name: value[going] if np.ndim(value) else value for name, value in other.items()}
        with np.errstate(all="ignore"):
            residual, scaled = _relative(system, states[going], here)
            sound = np.asarray(np.isfinite(residual).all(axis=1))
            inverse = np.linalg.pinv(scaled, rcond=1e-12)
            step = -(inverse @ np.where(sound[:, np.newaxis], residual, 0)[..., np.newaxis])[..., 0]
            states[going] *= np.clip(1 + step, 0.05, 20)
        still = np.abs(step).max(axis=1) < 1e-9
        found[going] = sound & still & (np.abs(residual).max(axis=1) < 1e-8)
        sizes = np.where(states[going] != 0, np.abs(states[going]) / system.scale, 1)
        going = going[sound & ~still & (sizes.min(axis=1) > 1e-25) & (sizes.max(axis=1) < 1e25)]
        if not len(going):
            break
    return states, found


def _relative(system: System, states: Floats, other: Overrides) -> tuple[Floats, Floats]:
    """Each equation as a share of its own terms, and its derivatives by each state's logarithm."""
    residual, jacobian = system.residual(states, other)
    with np.errstate(all="ignore"):  # a derivative may be infinite where its state is 0
        scaled = np.nan_to_num(jacobian * states[:, np.newaxis], posinf=0, neginf=0)
    terms = np.abs(scaled).sum(axis=2)
    if system.is_map:  # what a step adds is known only to the rounding of the state
        terms[:, : system.size] += 1e-6 * np.abs(states)
    terms = np.where(terms > 0, terms, np.abs(residual) + 1e-300)
    return residual / terms, np.nan_to_num(scaled / terms[..., np.newaxis], posinf=0, neginf=0)


def distinct(system: System, states: Floats, other: Overrides) -> list[Point]:
    """One of each, and of a line of them the first."""
    points: list[Point] = []
    with np.errstate(all="ignore"):
        rounded = np.hstack([np.log(np.abs(states)).round(4), np.sign(states)])
    states = states[np.sort(np.unique(rounded, axis=0, return_index=True)[1])]
    faces = states != 0
    for state, face, scaled in zip(states, faces, _relative(system, states, other)[1], strict=True):
        _, singular, directions = np.linalg.svd(scaled[:, face])
        loose = directions[singular < 1e-8]
        is_line = len(loose) and (faces == face).all(axis=1).sum() > 3
        free = tuple(np.flatnonzero(face)[_pivots(loose)].tolist()) if is_line else ()
        if not any(_covers(point, Point(state, free)) for point in points):
            points.append(Point(state, free))
    lines = [point for point in points if point.free]
    for line in lines:  # a line's ends are part of it
        ends = [p for p in points if p is not line and _is_end(system, p, line, other)]
        best = min([line, *ends], key=lambda point: float(np.abs(point.state - system.home).sum()))
        points = [Point(best.state, line.free) if p is line else p for p in points if p not in ends]
    return points


def _pivots(directions: Floats) -> list[int]:
    from scipy.linalg import qr

    return sorted(qr(directions, pivoting=True)[2][: len(directions)].tolist())


def _covers(known: Point, new: Point) -> bool:
    if known.free and len(known.free) == len(new.free):
        return known.support == new.support
    return bool(np.allclose(known.state, new.state, rtol=1e-5, atol=0))


def _is_end(system: System, point: Point, line: Point, other: Overrides) -> bool:
    inside = all(b or not a for a, b in zip(point.support, line.support, strict=True))
    if not inside or len(point.free) >= len(line.free):
        return False
    between = np.outer([0.3, 0.7], point.state - line.state) + line.state
    return bool(np.abs(_relative(system, between, other)[0]).max() < 1e-8)


def search(system: System) -> list[Point]:
    states, found = settle(system, starts(system, min(1500, 300_000 // system.size**2)), {})
    if not system.is_signed:  # the home state may be negative
        found &= states.min(axis=1) >= 0
    return distinct(system, states[found], {})
