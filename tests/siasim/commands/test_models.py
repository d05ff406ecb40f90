"""What `models` shows of a model, and the file that it writes."""

import pytest

import siasim

NAMES = siasim.models().table["name"].tolist()


@pytest.mark.parametrize("name", NAMES)
def test_every_name_of_a_builtin_has_a_label(name):
    found = siasim.models(name)
    assert found.table["label"].all()
    assert all(label in " ".join(found.summary.split()) for label in found.table["label"])


def test_an_exported_file_is_the_model_and_never_replaces_an_edited_one(tmp_path):
    path = tmp_path / "mine.toml"
    siasim.models("hiv-stages", export=path)
    assert siasim.solve(path, until=1).table.equals(siasim.solve("hiv-stages", until=1).table)
    path.write_text("# my work")
    with pytest.raises(siasim.InputError, match="holds something else"):
        siasim.models("hiv-stages", export=path)
    assert path.read_text() == "# my work"


def test_the_diagram_has_each_compartment_and_rate_and_a_label_stays_text(tmp_path):
    text = siasim.Model("hiv-treatment").text.replace("On treatment", "<b>$x^$")
    result = siasim.models(siasim.Model.from_text(text), plot=tmp_path / "flows.svg")
    drawn = {each.get_text() for each in result.figure().axes[0].texts}
    assert {"S", "I", "A", "phi", "b · N", "<b>$x^$\nby stage"} <= drawn
    assert "<b>" not in (tmp_path / "flows.svg").read_text().replace("&lt;b&gt;", "")


def test_sias_k_scales_transmission():
    assert siasim.analyze("sia", set={"k": 3}).r0 == pytest.approx(3 * 0.5 / 0.25)
