"""Each figure shows the point that its paper makes with it."""

import numpy as np
import pytest

from siasim.papers import tamizhmani
from siasim.papers.aggarwala import chaos
from siasim.papers.drawings import Drawing


def drawn_lines(findings, caption):
    """The x and y of each line of the figure whose caption starts so."""
    (drawing,) = (d for d in findings if isinstance(d, Drawing) and d.caption.startswith(caption))
    return [line.get_xydata().T for axes in drawing.draw().axes for line in axes.lines]


def test_figure_3_2_has_an_infection_and_clears_it():
    (_, T), (_, I), (_, V) = drawn_lines(tamizhmani.effective_therapy(), "Figure 3.2")
    assert (T[0], T[-1]) == pytest.approx((201.2591, 800.16), rel=0.01)
    assert I[0] > 20
    assert max(I[-1] / I[0], V[-1] / V[0]) < 1e-6


def test_figure_3_4_is_filled_by_the_cycle():
    (_, T), *_ = drawn_lines(tamizhmani.long_step_cycle(), "Figure 3.4")
    for part in np.array_split(T, 2):
        assert (part.min(), part.max()) == pytest.approx((1.9, 12.2), abs=0.1)


def test_figure_17_has_the_papers_twenty_cycles_of_three_from_step_80_to_140():
    ((_, x),) = drawn_lines(chaos.findings(), "Fig. 17")
    cycles = x[80:140].reshape(20, 3)
    assert np.ptp(cycles, axis=0).max() < 5
    assert np.diff(np.sort(cycles[0])).min() > 20
