"""Each choice in the view's menus makes a run, from the page as it opens."""

from dataclasses import replace

import pytest

from siasim.view_backend import ViewBackend
from viz.view.agents_page import OPENING

BACKEND = ViewBackend("unused")


@pytest.mark.parametrize("model", BACKEND.flow_models())
def test_each_model_runs_on_the_network_or_else_mixed(model):
    form = OPENING.with_model(model)
    if model not in BACKEND.network_models():
        form = replace(form, network="mixed", settings="")
    assert BACKEND.live(form.options()).ensemble.scenario.model.name == model


@pytest.mark.parametrize(("kind", "settings"), BACKEND.networks().items())
def test_each_network_runs_with_its_own_size_or_the_pages(kind, settings):
    run = BACKEND.live(replace(OPENING, network=kind, settings=settings).options())
    assert run.ensemble.scenario.agents == {"lattice": 10_000, "ring": 100}.get(kind, 1000)
