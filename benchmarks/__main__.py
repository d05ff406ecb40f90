"""Print the table of docs/performance.md. Name benchmarks to run only those."""

import importlib
import sys

NAMES = ("sir", "lattice", "view")


def main() -> None:
    names = sys.argv[1:] or NAMES
    if not set(names) <= set(NAMES):
        sys.exit(f"Choose from {', '.join(NAMES)}.")
    print("| Work | Measured | Ratio | Target |\n|---|---|---:|---|")
    for name in names:
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            print(row, flush=True)


if __name__ == "__main__":
    main()
