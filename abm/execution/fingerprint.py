"""A digest of the code that computes a piece. It tells apart two checkouts of one version."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

_PACKAGES = ("equations", "abm", "compare")


@cache
def source_digest() -> str:
    """The digest, as the files were when it was first asked for.

    A worker that keeps running while its files are updated still runs the old code, so it must
    still give the old digest.
    """
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    paths = [path for package in _PACKAGES for path in (root / package).rglob("*.py")]
    for path in sorted(paths, key=Path.as_posix):
        # Editors and notebooks leave copies behind, under names that cannot be imported.
        if all(part.isidentifier() for part in path.relative_to(root).with_suffix("").parts):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]
