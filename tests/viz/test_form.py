"""The view's form: its address, what an address may name, edits, and lessons as files."""

import io
import zlib
from base64 import urlsafe_b64encode
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from equations.base.errors import InputError
from siasim.view_backend import ViewBackend
from tests.support.inputs import ROOT, SIR
from tests.viz.test_lesson_claims import FILES, Lesson
from viz.view.automaton_controls import automaton_options
from viz.view.editor import line_of
from viz.view.edits import edited, with_edited_model, with_model
from viz.view.files import Upload, with_file
from viz.view.form import OPENING, SCENARIO, Form
from viz.view.glossary import OPTIONS
from viz.view.lesson import builtin_lessons, lesson_text, read_lesson
from viz.view.lessons_page import form_of_page
from viz.view.scene import Scene
from viz.view.wording import Problem

EDGES = b"ann,bob\nbob,cat\n"
SIR_TEXT = Path(SIR).read_bytes()


@pytest.fixture
def backend(tmp_path_factory):
    return ViewBackend(str(tmp_path_factory.mktemp("kept")))


def scenario_of(backend, form):
    return backend.scenario(form.only(*SCENARIO).options())


TEXT = st.text(st.characters(exclude_categories=["Cs"]), min_size=1)


@given(st.dictionaries(st.sampled_from(list(OPTIONS)) | TEXT.map("set.{}".format), TEXT))
def test_an_address_gives_back_the_form_that_made_it(texts):
    form = Form({}).changed(texts).changed({"model": "sia"})
    assert form.address.isascii()
    assert not set(form.address) & set("#'\" <>")  # which a browser would cut at, or change
    assert Form.from_address(form.address.removeprefix("/?")) == (form, [])


@pytest.mark.parametrize(
    "key", ["plot", "out", "follow.k", "init_file", "automaton.check", "draws"]
)
def test_an_address_cannot_give_an_option_that_takes_a_path(key):
    form, unknown = Form.from_address(f"{key}=x.csv")
    assert (form, unknown) == (Form({}), [repr(key)])


def test_no_spelling_of_a_path_is_read(backend, tmp_path, monkeypatch):
    (tmp_path / "edges.csv").write_bytes(EDGES)
    (tmp_path / "edges").write_bytes(EDGES)
    (tmp_path / "sir.toml").write_text(backend.model("sia").text)
    monkeypatch.chdir(tmp_path)
    kept = backend.keep_file("kept.csv", io.BytesIO(EDGES))
    assert backend.scenario({"model": "sia", "network": kept}).agents == 3
    prefixes = ["", "./", f"{tmp_path}/", "degrees:", "file:0/", "file:../", f"{kept}/../../"]
    for prefix in prefixes:
        for options in (
            {"model": f"{prefix}sir.toml"},
            {"model": "sia", "network": f"{prefix}edges.csv"},
            {"model": "sia", "network": f"{prefix}edges"},
        ):
            for read in (backend.scenario, lambda given: backend.answer("automaton", given)):
                with pytest.raises(InputError, match="name a file|not been given|^unknown net"):
                    read(options)
        with pytest.raises(InputError, match="given to"):
            backend.text_of(f"{prefix}sir.toml")
    with pytest.raises(InputError, match="two dots"):
        backend.scenario({"model": "sia", "network": kept, "part": "/../../edges.csv"})


def test_a_text_in_an_address_that_is_cut_off_or_huge_is_refused(backend):
    handle = backend.keep_text("mine.toml", backend.model("sia").text)
    assert ViewBackend("another server").model(handle) == backend.model("sia")
    huge = urlsafe_b64encode(zlib.compress(b"#" * 10**7)).decode().rstrip("=")
    for damaged in (handle[:100] + "/mine.toml", f"text:{huge}/mine.toml"):
        with pytest.raises(InputError, match="damaged or cut off"):
            backend.model(damaged)


def test_a_bookmark_works_again_once_its_file_is_given_again(backend, tmp_path):
    form = with_file(backend, OPENING, backend.keep_file("a.txt", io.BytesIO(b"9 1 2\n8 2 3\n")))
    form = edited(backend, form, "columns", "2,3")
    later = ViewBackend(str(tmp_path))
    with pytest.raises(InputError, match="needs the file a.txt"):
        scenario_of(later, form)
    form = with_file(later, form, later.keep_file("a.txt", io.BytesIO(b"9 1 2\n8 2 3\n")))
    assert scenario_of(later, form).agents == 3


def test_a_file_is_put_together_from_its_pieces_and_one_too_large_is_not(backend):
    upload, about = Upload(backend), {"name": "e.csv", "size": len(EDGES)}
    with pytest.raises(InputError, match="limit"):
        upload.take({"name": "e.csv", "size": 10**13, "offset": 0, "bytes": b"x"})
    assert upload.take({"name": "e.csv", "size": 10**13, "offset": 1, "bytes": b"x"}) is None
    assert upload.take(about | {"offset": 0, "bytes": EDGES[:5]}) is None
    assert backend.text_of(upload.take(about | {"offset": 5, "bytes": EDGES[5:]})) == EDGES.decode()


@pytest.mark.parametrize(
    ("model", "name", "expected"),
    [("sia", "A", [892, 30, 77]), ("two-sex", "Y2", None), ("hiv-stages", "I", None)],
)
def test_a_start_is_typed_in_people_and_the_population_keeps_its_size(
    backend, model, name, expected
):
    form = with_model(backend, OPENING.changed({"agents": "999", "page": "agents"}), model)
    before = scenario_of(backend, form)
    after = scenario_of(backend, edited(backend, form, f"people.{name}", "77"))
    counts = after.model.strata.totals(after.model.states).of(after.counts).tolist()
    assert counts[after.model.compartments.index(name)] == 77
    assert (after.sizes, after.weight) == (before.sizes, pytest.approx(before.weight))
    assert expected in (None, counts)
    with pytest.raises(InputError, match="at most"):
        edited(backend, form, f"people.{name}", "1,000")


def test_a_model_with_many_levels_starts_with_some_infected_and_runs_on_a_network(backend):
    with (ROOT / "examples" / "hiv-by-age.toml").open("rb") as file:
        form = with_file(backend, OPENING, backend.keep_file("by-age.toml", file))
    run = backend.live(form.only(*SCENARIO).options() | {"until": 2005})
    assert run.ledger.ever_infected == [10]
    assert (run.ensemble.scenario.has_edges, run.reference.against) == (True, "degree")
    assert "if no partner lasted" in Scene(run).setup()["chart"]["key"]


def test_an_edit_of_the_text_wins_over_a_slider_and_leaves_the_other_sliders(backend):
    form = OPENING.changed({"set.mu": "0.3", "set.k": "2"})
    text = backend.model("sia").text.replace("value = 0.25", "value = 0.125")
    scenario = scenario_of(
        backend, with_edited_model(backend, form, "sia", backend.keep_text("my.toml", text))
    )
    assert scenario.model.parameters == {"mu": 0.125, "lam": 1, "k": 2}
    assert scenario.counts.tolist() == [970, 30, 0]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ('rate = "mu"', 'rate = "mu +"'),
        ('to = "A"', 'to = "Z"'),
        ('contact = { I = "k" }', 'contact = { I = "kk" }'),
        ("value = 0.25", "value = true"),
        ("range = [0, 1]", "rnge = [0, 1]"),
        ("until = 80", "untill = 80"),
        ("dt = 1", "dt = -1"),
        ("[initial.I]", "[initial.I"),
    ],
)
def test_an_error_in_a_models_text_is_put_at_its_line_or_its_heading(backend, right, wrong):
    text = backend.model("sia").text.replace(right, wrong, 1)
    with pytest.raises(InputError) as raised:
        backend.model(backend.keep_text("m.toml", text))
    line = line_of(Problem.of(raised.value).message.removeprefix("m.toml: "), text)
    assert 0 <= text.splitlines().index(wrong) + 1 - line <= (1 if "value" in wrong else 0)


@pytest.mark.parametrize(
    ("page", "changes"),
    [
        ("agents", {"turnover": "inf", "set.k": "1/3", "place.I": "partners", "engine": "fast"}),
        ("agents", {"network": "file:0/s.csv", "survey": "yes", "recode": "5+=8, 99=NA"}),
        ("compare", {"replicates": "50", "per_contact": "yes"}),
        ("equations", {"equations.model": "perelson", "equations.set.N": "900"}),
        ("automaton", {"automaton.model": "sia-map", "automaton.init.X": str(10**30)}),
        ("automaton", {"automaton.network": "shared", "network": "poisson:m=3", "agents": "70"}),
    ],
)
def test_a_saved_lesson_opens_with_the_settings_that_were_saved(backend, page, changes):
    form, words = OPENING.changed(changes), {"title": "T", "question": 'Why "so"?\nReally?'}
    lesson = read_lesson(lesson_text(backend, words, page, form_of_page(backend, form, page)))
    opened = lesson.opened(backend, "name")
    assert (lesson.words, opened.get("page")) == (words, page)
    if page == "automaton":
        assert automaton_options(backend, opened) == automaton_options(backend, form)
    else:
        assert (
            form_of_page(backend, opened, page).options()
            == form_of_page(backend, form, page).options()
        )


def test_a_saved_lesson_carries_a_model_of_its_own(backend):
    form = with_file(backend, OPENING, backend.keep_file("sir.toml", io.BytesIO(SIR_TEXT)))
    text = lesson_text(backend, {"title": "T", "question": "Q"}, "agents", form.only(*SCENARIO))
    elsewhere = ViewBackend("another server")
    opened = read_lesson(text).opened(elsewhere, "name")
    assert elsewhere.model(opened.get("model")).states == ("S", "I", "R")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("format = 2", "format = 1"),
        ("titel = 'x'", "Did you mean 'title'"),
        ("page = 'lessons'", "unknown page"),
        ("change = 3", "must be a table"),
        ("change = { plot = 'x.png' }", "no control for 'plot'"),
        ("change = { set = { k = [1] } }", "a number or text"),
        ("answer = 42", "must be text"),
    ],
)
def test_a_faulty_lesson_is_refused_in_words(line, message):
    lines = {"format": "format = 1", "title": "title = 'T'", "question": "question = 'Q'"}
    lines[line.split()[0]] = line
    with pytest.raises(InputError, match=message):
        read_lesson("\n".join([*lines.values(), "settings = { model = 'sia' }"]))


def test_the_view_reads_each_built_in_lesson_as_its_claims_were_tested(backend):
    assert list(builtin_lessons()) == list(FILES)
    for name, lesson in builtin_lessons().items():
        before = lesson.opened(backend, name)
        for form, tested in zip(
            (before, lesson.tried(before)), Lesson(FILES[name]).both, strict=True
        ):
            if lesson.page == "agents":
                shown = form.only(*SCENARIO).options()
                assert shown | {"model": None} == tested | {"model": None}


def test_a_results_note_names_the_control_and_not_the_flag(backend):
    (note,) = backend.answer("solve", {"model": "sia", "dt": 0.25}).notes
    assert note.startswith("at this --dt the map")
    assert backend.plain(note).startswith("at this “Length of a step” the map")
