"""Record what a release offers: python -m tests.release.record FOLDER, in that release's checkout.

It is run once for each release. The pins of an earlier release are never recorded again.
"""

import contextlib
import io
import json
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import networkx as nx

import siasim
from siasim.cli import execute
from tests.release import cases


def output_of(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = execute(shlex.split(line))
    return status, out.getvalue()


def pin(line, names):
    status, text = output_of(f"{line} --format json")
    output = json.loads(text)
    return {
        "status": status,
        "columns": output_of(f"{line} --format csv")[1].splitlines()[0].split(","),
        "keys": sorted(cases.keys_of(output)),
        "values": cases.values_of(output, names),
    }


def write_lines(path, entries):
    """JSON with a line for each entry, so that a corrected pin is a change to one line."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def stop_halfway(done):
    if done > 0.5:
        raise KeyboardInterrupt


def record_folders(target):
    for name, line in cases.FOLDERS.items():
        output_of(f"{line} --out folders/{name}")
    small = {"init": {"S": 30, "I": 4}, "until": 3, "seed": 1}
    siasim.run("sir.toml", network=nx.cycle_graph(34), out="folders/run-networkx", **small)
    with contextlib.suppress(KeyboardInterrupt):
        siasim.run("sia", replicates=2, until=3, seed=1, out="unfinished", progress=stop_halfway)
    for record in Path("folders").glob(
        "*/run.json"
    ):  # a file's path is that of this scratch folder
        record.write_text(record.read_text().replace(str(Path.cwd()), "/study"))
    for name in ("folders", "unfinished"):
        shutil.copytree(name, target / name)


def main(target):
    target.mkdir()
    write_lines(target / "exports.json", cases.exports())
    write_lines(target / "flags.json", cases.flags())
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        cases.copy_inputs(scratch)
        pins = {line: pin(line, names) for line, names in cases.COMMANDS.items()}
        write_lines(target / "commands.json", pins)
        record_folders(target)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
