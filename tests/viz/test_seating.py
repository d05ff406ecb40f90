"""Seats, as people come and go."""

import numpy as np
import pytest

from abm.ensemble import Engine, Ensemble
from abm.history import NOBODY, follow
from tests.support.scenarios import scenario_of
from viz.seating import Seating


@pytest.mark.parametrize("turnover", [1, np.inf])
def test_everyone_present_has_a_seat_of_their_own_and_a_replay_has_the_same(engine, turnover):
    options = {"network": "poisson:m=3", "turnover": turnover, "agents": 100, "dt": 0.5}
    ensemble = Ensemble(scenario_of("blower-coupled", **options), Engine(engine), 1, seed=1)
    seating, plays = Seating(follow(ensemble, 0)), []
    for _ in range(2):
        history = follow(ensemble, 0)
        seating.restart(history)
        for _ in range(20):
            left, arrived = seating.follow(history.step())
            present = np.flatnonzero(history.compartment != NOBODY)
            assert np.array_equal(np.sort(seating.person_in[seating.person_in != NOBODY]), present)
            assert np.array_equal(seating.person_in[seating.seat_of[present]], present)
            assert (seating.person_in[left] == NOBODY).all()
            assert (seating.person_in[arrived] >= 100).all()
            assert np.array_equal(seating.person_in[seating.edges()], np.sort(history.edges()))
        assert len(seating.places) < len(history.slots)  # some seats were used again
        plays.append(seating.places[seating.seat_of])
    assert np.array_equal(*plays)
