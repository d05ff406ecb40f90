"""The engines and the studies do not know how their reader spells an option."""

import re

import pytest

from tests.support.inputs import ROOT


@pytest.mark.parametrize("package", ["abm", "compare"])
def test_no_flag_is_written_in_the_source(package):
    for path in (ROOT / package).rglob("*.py"):
        assert not re.findall(r"--[a-z]+", path.read_text(encoding="utf-8")), path
