"""A run as a GIF, and a network as a picture."""

import json
import pickle

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import siasim
from tests.support.gifs import dots, frames_of, pixels_of
from tests.support.inputs import flow_model
from viz.style import BLUE, ORANGE, PINK, RED, SKY

PEOPLE = {"agents": 36, "init": {"S": 27, "I": 9}, "set": {"k": 0.02}, "until": 4, "seed": 3}
GRID = PEOPLE | {"network": "lattice:6x6"}


class Immune(siasim.Person):
    def hazard(self, term):
        return 0.0 if term.infector is not None else super().hazard(term)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"network": "lattice:6x6"},
        {"network": "lattice:6x6", "turnover": 1, "engine": "mesa"},
        {"network": "lattice:6x6", "agent_class": Immune},
        {"network": [(i, (i + 1) % 36, i % 3) for i in range(36)], "times": 3},
    ],
    ids=["mixed", "lattice", "mesa", "own class", "record"],
)
def test_the_dots_of_each_frame_are_the_first_replicate_of_the_table(options):
    result = siasim.run("sia", replicates=20, workers=1, plot="x.gif", **PEOPLE, **options)
    shown = [[dots(frame, colour) for colour in (BLUE, RED, PINK)] for frame in frames_of("x.gif")]
    first, second = result.table[["S", "I", "A"]].to_numpy().reshape(20, 5, 3)[:2].tolist()
    assert shown == first != second
    assert "the GIF shows replicate 0 alone, the first of 20." in result.notes


def test_a_folder_gives_the_same_gif_however_it_is_asked(tmp_path):
    first = siasim.run("sia", table="flows", out="a", plot="a/new.gif", **GRID)
    siasim.run("sia", table="flows", out="a", plot="read.gif", **GRID)
    siasim.repeat("a", plot="repeated.GIF")
    pickle.loads(pickle.dumps(siasim.load("a"))).plot("loaded.gif")
    names = ("a/new.gif", "read.gif", "repeated.GIF", "loaded.gif")
    assert len({(tmp_path / name).read_bytes() for name in names}) == 1
    assert not any("GIF" in note for note in first.notes)


def test_no_gif_is_made_of_runs_that_this_version_does_not_repeat(tmp_path):
    siasim.run("sia", out="a", **GRID)
    record = json.loads((tmp_path / "a/run.json").read_text())
    record["versions"]["numpy"] = "1.0"
    (tmp_path / "a/run.json").write_text(json.dumps(record))
    siasim.run("sia", **GRID | {"seed": 4}).to_csv("a/results.csv")
    with pytest.raises(siasim.InputError, match="gives other runs"):
        siasim.run("sia", out="a", plot="x.gif", **GRID)


def test_a_population_that_outgrows_the_gif_stops_it_before_any_replicate(tmp_path):
    model = siasim.Model.from_text(flow_model({"S": 10}, (None, "S", 500_000)))
    shares = []
    with pytest.raises(siasim.InputError, match="by time 1 the population has grown past 400,000"):
        siasim.run(model, dt=1, until=2, out="a", plot="x.gif", progress=shares.append)
    assert shares == []
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run sia --draw mu=0.1:0.3 --plot x.gif", "a GIF shows one run"),
        ("run sia --agents 1e9 --out a --plot x.gif", "the limit is 200,000. Lower --agents"),
        ("run sia --agents 1e5 --dt 0.001 --plot x.gif", "for 10,000 steps"),
        ("solve sia --plot x.gif", ".png, .svg, .pdf. Only run"),
        ("network ring:9 --picture x.gif", ".png, .svg, .pdf. Only run"),
        ("network mixed --picture x.png", "no network to draw"),
        ("network complete --picture x.png", "no network to draw"),
        ("network poisson:m=4 --agents 1e9 --picture x.png", "too many to draw"),
        ("network regular:k=500 --picture x.png", "2,500,000 partnerships"),
        ("network ring:9 --picture x.png --plot ./x.png", "its own file"),
    ],
)
def test_what_cannot_be_drawn_is_refused_and_leaves_no_file(cli, tmp_path, line, words):
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
    assert list(tmp_path.iterdir()) == []


def test_a_picture_colours_the_two_groups_and_the_hub_is_largest():
    pairs = [("hub", partner) for partner in "abcde"] + [("other", "a")]
    siasim.network(pairs, bipartite=True, picture="x.png")
    with Image.open("x.png") as image:
        picture = np.array(image.convert("RGB"))
    areas = {}
    for colour in (ORANGE, SKY):
        sizes = np.bincount(ndimage.label(pixels_of(picture, colour))[0].ravel())[1:]
        areas[colour] = sorted(sizes)[1:]  # the smallest is the legend's
    assert (len(areas[ORANGE]), len(areas[SKY])) == (2, 5)
    assert areas[ORANGE][1] > areas[SKY][-1] > areas[ORANGE][0]


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        ("poisson:m=2", {"agents": 20, "seed": 7}, ["20 nodes", "One random wiring, from seed 7"]),
        (
            [("a", "b", 1), ("b", "a", 2), ("b", "c", 2)],
            {"times": 3},
            ["3 nodes, 2 edges", "the record's 3 contacts", "Wider lines have more contact"],
        ),
    ],
)
def test_a_picture_says_what_it_is(tmp_path, spec, options, words):
    siasim.network(spec, picture="x.svg", **options)
    text = (tmp_path / "x.svg").read_text(encoding="utf-8")
    assert [each for each in words if each not in text] == []
