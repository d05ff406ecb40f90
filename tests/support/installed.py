"""Install siasim as a user would, and use it from another folder: python -m ... PYTHON...

The first Python gets the wheel. Each later one, or the first again, installs from a git URL.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support import browser
from tests.support.inputs import ROOT

# No permission binds root, so a file takes the name of each folder that Python or Numba would make.
_FREEZE = """
import pathlib, shutil, siasim
home = pathlib.Path(siasim.__file__).parents[1]
for package in "siasim", "viz", "compare", "abm", "ultradiscrete", "equations":
    for init in list((home / package).rglob("__init__.py")):
        shutil.rmtree(init.with_name("__pycache__"), ignore_errors=True)
        init.with_name("__pycache__").touch()
"""
_MAIN_JOB = [
    "automaton --steps 6",
    "compare sia --seed 1 --plot sia.png",
    "run blower-coupled --network edges.csv --turnover 1 --until 5 --seed 1 --workers 2 "
    "--replicates 8",
    "run blower-coupled --network edges.csv --turnover 1 --until 5 --seed 1 --engine mesa",
]


def quietly(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    noise = [line for line in done.stderr.splitlines() if not line.startswith("note: ")]
    assert (done.returncode, noise) == (0, []), f"{command}\n{done.stderr}"


def check(python, source, folder):
    subprocess.run([python, "-m", "venv", folder / "env"], check=True)
    own = folder / "env" / "bin" / "python"
    subprocess.run([own, "-m", "pip", "install", "--quiet", f"siasim[view] @ {source}"], check=True)
    quietly([own, "-c", _FREEZE], folder)
    (folder / "edges.csv").write_text(
        "from,to\n" + "".join(f"p{i},p{i * 7 % 50}\n" for i in range(50))
    )
    for line in _MAIN_JOB:
        quietly([own, "-W", "error", "-m", "siasim", *line.split()], folder)

    view = [own.with_name("siasim"), "view", "--no-browser", "--port", "0"]
    with browser.server(view) as (address, output), browser.chromium() as chromium:
        page = chromium.new_page()
        page.set_default_timeout(180_000)
        page.goto(address)
        page.locator(".sia-clock[data-time]").wait_for()
        browser.press(page, "Play")
        page.wait_for_function("document.querySelector('.sia-clock').dataset.time > 1")
        assert output().count("\n") == 1, output()
    print(f"{source} works on {python}")


def main(pythons):
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", scratch, ROOT],
            check=True,
        )
        (wheel,) = Path(scratch).glob("*.whl")
        plans = [(pythons[0], wheel.as_uri())]
        plans += [(python, f"git+{ROOT.as_uri()}") for python in pythons[1:] or pythons]
        for i, (python, source) in enumerate(plans):
            (folder := Path(scratch, str(i))).mkdir()
            check(python, source, folder)


if __name__ == "__main__":
    main(sys.argv[1:])
