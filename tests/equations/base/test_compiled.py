"""The kernels run whatever has become of Numba's cache, and with its compiler switched off."""

import errno
import hashlib
import io
import os
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest

from equations.base.compiler import compiled_copy
from siasim.progress import progress_bar
from tests.support.inputs import ROOT

KERNEL = """
from equations.base.compiled import kernel

@kernel("the shift")
def shifted(x):
    return x + 0x1122334455

@kernel("two shifts")
def shifted_twice(x):
    return shifted(shifted(x))
"""
CONSTANT = 0x1122334455
ONE_MORE = CONSTANT + 1

DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "garbage": lambda content: hashlib.sha512(b"garbage").digest() * 20,
    "another pickle": lambda content: content[:-1] + b"0K\x07.",
}


@pytest.fixture
def fresh_kernel(write, tmp_path, monkeypatch):
    """Defines a kernel anew, as a new process would, with its cache in the scratch folder."""
    if numba.config.DISABLE_JIT:
        pytest.skip("nothing is compiled")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = write(KERNEL, "small.py")
    return lambda name="shifted": runpy.run_path(source, run_name=__name__)[name]


def assert_heals(fresh_kernel):
    first, second = fresh_kernel(), fresh_kernel()
    assert (first(1), second(1)) == (ONE_MORE, ONE_MORE)
    assert [len(compiled_copy(each).stats.cache_hits) for each in (first, second)] == [0, 1]


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_of_the_cache_is_replaced(fresh_kernel, tmp_path, suffix, damage):
    fresh_kernel()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert_heals(fresh_kernel)


def test_damaged_machine_code_is_never_run(fresh_kernel, tmp_path):
    fresh_kernel()(1)
    (file,) = tmp_path.rglob("*.nbc")
    content, constant = file.read_bytes(), CONSTANT.to_bytes(5, "little")
    assert constant in content
    file.write_bytes(content.replace(constant, b"\x01" * 5))
    assert_heals(fresh_kernel)


def test_a_kernel_runs_when_the_disk_is_too_full_to_keep_it(fresh_kernel, monkeypatch):
    def replace(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "replace", replace)
    assert fresh_kernel()(1) == ONE_MORE


class Terminal(io.StringIO):
    def isatty(self):
        return True


def call_under_a_bar(kernel, wanted=True):
    with progress_bar("work", wanted):
        kernel(1)


def test_a_terminal_hears_once_of_a_compile_and_never_of_a_stored_kernel(fresh_kernel, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    for _ in range(2):
        call_under_a_bar(fresh_kernel("shifted_twice"))
        assert terminal.getvalue().count("Compiling") == 1
    assert "Compiling two shifts. This takes" in terminal.getvalue()


@pytest.mark.parametrize(("stream", "wanted"), [(io.StringIO, True), (Terminal, False)])
def test_a_compile_is_silent_where_no_bar_would_show(fresh_kernel, monkeypatch, stream, wanted):
    monkeypatch.setattr(sys, "stderr", stderr := stream())
    call_under_a_bar(fresh_kernel(), wanted)
    assert stderr.getvalue() == ""


def test_a_compile_is_not_announced_by_a_servers_thread(fresh_kernel, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with ThreadPoolExecutor(1) as server:
        server.submit(call_under_a_bar, fresh_kernel()).result()
    assert "Compiling" not in terminal.getvalue()


EVERY_KERNEL = ROOT / "tests" / "support" / "every_kernel.py"


def test_every_kernel_gives_the_same_bytes_as_plain_python():
    command = [sys.executable, "-W", "error", EVERY_KERNEL]
    plain = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert (plain.returncode, plain.stderr) == (0, "")
    assert plain.stdout.splitlines() == list(runpy.run_path(str(EVERY_KERNEL))["digests"]())
