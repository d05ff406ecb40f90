"""Print the table of docs/validation.md, and fail if any row does. Name parts to run only those."""

import logging
import sys
import tempfile
from importlib import import_module
from pathlib import Path

PARTS = (
    "exact_laws",
    "processes",
    "final_sizes",
    "convergence",
    "r0",
    "verdicts",
    "main_models",
    "hiv_models",
    "gaps",
    "contacts",
    "approximations",
    "intervals",
    "fit_intervals",
    "fit_noise",
    "tables",
    "parsers",
)


def main() -> None:
    names, failed = sys.argv[1:] or PARTS, 0
    if not set(names) <= set(PARTS):
        sys.exit(f"Choose from {', '.join(PARTS)}.")
    logging.getLogger("siasim").setLevel(logging.ERROR)  # many cases are doubtful on purpose
    print("| Check | Found | Required | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            for check in import_module(f"validation.{name}").checks(Path(folder)):
                print(check, flush=True)
                failed += not check.passed
    sys.exit(f"{failed} failed." if failed else 0)


if __name__ == "__main__":
    main()
