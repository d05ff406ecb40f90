"""Tests for a limit cycle: a closed orbit that draws in the orbits on both sides of it.

An unstable equilibrium is not enough, since orbits may leave it for infinity, or for chaos. Nor are
lasting oscillations, which a centre has too, at every amplitude.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from equations.base.arrays import Floats

Points = NDArray[np.complex128]
"""Points of a plane, as complex numbers."""

_SAME_CURVE = 0.02
"""Two orbits are on one curve if their radii differ by less than this share."""
_APART = 0.1
"""A start counts as inside or outside the curve if its radius differs by more than this share."""
_WIDEST_BREAK = 0.05
"""An orbit fills a curve if it leaves no greater share of its length unvisited in one piece."""
_WIDEST_SIDE = math.radians(5)
"""A straight line between two points follows the curve only if they are within this angle."""

_MOST_NEWTON_STEPS = 10
_CLOSED = 1e-6
"""An ODE's orbit is closed if it comes back this near to its start, in logarithms."""
_NUDGE = 1e-3
"""The step of the finite differences, which must be far above the solver's error."""


@dataclass(frozen=True)
class Meeting:
    """How two orbits of a map end, one started inside a supposed limit cycle and one outside.

    Attributes:
        starts: The radius of each start, as a multiple of the curve's radius at that angle.
        gap: The greatest relative difference in radius between the ends of the two orbits.
        is_closed: Whether the end of each goes round the equilibrium, and fills a closed curve.
    """

    starts: tuple[float, float]
    gap: float
    is_closed: bool

    @property
    def is_limit_cycle(self) -> bool:
        """Whether the orbits came from both sides, and ended on one curve that goes right round."""
        inner, outer = self.starts
        from_both_sides = inner < 1 - _APART and outer > 1 + _APART
        return from_both_sides and self.gap < _SAME_CURVE and self.is_closed

    @property
    def words(self) -> str:
        """The test and its outcome, for the report."""
        if not self.is_closed:
            return "The orbits do not end on a closed curve about the equilibrium."
        inner, outer = self.starts
        return (
            f"Two orbits start at {inner:.2f} and {outer:.2f} times the cycle's radius, in "
            f"logarithms. They end within {self.gap:.2%} of one closed curve, where the test "
            f"allows {_SAME_CURVE:.0%}."
        )


def meeting(inner: Floats, outer: Floats, centre: Sequence[float], last: int) -> Meeting:
    """Measure whether two orbits of a map end on the same closed curve.

    A map's limit cycle is a curve that its steps fill without ever quite repeating. So the end of
    the inner orbit is read as a radius for each angle, and that of the outer is held against it.

    Args:
        inner: The orbit that starts inside, as [step, 2]. Both states must stay above 0.
        outer: The orbit that starts outside.
        centre: The equilibrium that the orbits go round.
        last: How many steps make the end of an orbit. They must cover a whole turn.
    """
    inside, outside = _about(centre, inner), _about(centre, outer)
    curve = _in_order_of_angle(inside[-last:])
    if not (_is_closed(curve) and _is_closed(_in_order_of_angle(outside[-last:]))):
        return Meeting(starts=(math.nan, math.nan), gap=math.nan, is_closed=False)
    inner_start, outer_start = _radii_against(curve, np.array([inside[0], outside[0]])).tolist()
    return Meeting((inner_start, outer_start), _gap(curve, outside[-last:]), is_closed=True)


def _about(centre: Sequence[float], orbit: Floats) -> Points:
    """An orbit with `centre` at 0, in logarithms, since a cycle may span many powers of ten."""
    across, up = np.log(orbit / np.asarray(centre)).T
    return np.asarray(across + 1j * up)


def _in_order_of_angle(points: Points) -> Points:
    return points[np.argsort(np.angle(points))]


def _is_closed(curve: Points) -> bool:
    """Whether points in order of angle surround 0, with no wide break between neighbours."""
    angles = np.angle(curve)
    surrounds = np.diff(angles, append=angles[0] + math.tau).max() < math.pi
    sides = np.abs(np.roll(curve, -1) - curve)
    return bool(surrounds and sides.max() < _WIDEST_BREAK * sides.sum())


def _sides_facing(curve: Points, points: Points) -> tuple[Points, Points]:
    """For each point, the two ends of the side of the polygon `curve` that lies at its angle."""
    following = np.searchsorted(np.angle(curve), np.angle(points), side="right")
    return curve[following - 1], curve[following % len(curve)]


def _radii_against(curve: Points, points: Points) -> Floats:
    """Each point's radius, as a multiple of that of the polygon `curve` at the same angle.

    If the ray through a point p meets the side from a to b, that is p × (b − a) over a × (b − a).
    """
    a, b = _sides_facing(curve, points)
    return np.asarray((points.conj() * (b - a)).imag / (a.conj() * (b - a)).imag)


def _gap(curve: Points, points: Points) -> float:
    """The greatest relative distance of `points` from `curve`.

    Where the map leaps, the polygon cuts a corner off the true curve. Points there are left out,
    so long as they are few.
    """
    a, b = _sides_facing(curve, points)
    comparable = np.abs(np.angle(b / a)) < _WIDEST_SIDE
    if comparable.mean() < 0.95:
        return math.inf
    return float(np.abs(_radii_against(curve, points[comparable]) - 1).max())


@dataclass(frozen=True)
class ClosedOrbit:
    """What a search for an ODE's periodic orbit found.

    Attributes:
        point: Where the orbit crosses the section.
        miss: How far from that point it comes back after one turn, in logarithms.
        multiplier: The largest Floquet multiplier in size: the factor by which one turn multiplies
            a small distance from the orbit.
    """

    point: Floats
    miss: float
    multiplier: float

    @property
    def is_limit_cycle(self) -> bool:
        """Whether the orbit is closed, and attracts by more than the differences' own error."""
        return self.miss < _CLOSED and self.multiplier < 1 - _NUDGE


def closed_orbit(one_turn: Callable[[Floats], Floats], guess: Sequence[float]) -> ClosedOrbit:
    """Find an ODE's periodic orbit, as a fixed point of its Poincaré map, by Newton's method.

    This suits a cycle that attracts too slowly to be waited for.

    Args:
        one_turn: The Poincaré map. From a point on a plane that cuts the orbits (the section), it
            gives the point at which the orbit next crosses that plane the same way.
        guess: A point of the section near the cycle, with every coordinate above 0.
    """

    def in_logarithms(point: Floats) -> Floats:
        return np.log(one_turn(np.exp(point)))

    point, identity = np.log(guess), np.eye(len(guess))
    for _ in range(_MOST_NEWTON_STEPS):
        image = in_logarithms(point)
        changes = [in_logarithms(point + _NUDGE * direction) - image for direction in identity]
        jacobian = np.column_stack(changes) / _NUDGE
        found = ClosedOrbit(
            point=np.exp(point),
            miss=float(np.abs(image - point).max()),
            multiplier=float(np.abs(np.linalg.eigvals(jacobian)).max()),
        )
        if found.miss < _CLOSED:
            break
        point = point - np.linalg.solve(jacobian - identity, image - point)
    return found
