"""Numba's cache of compiled kernels on disk, made safe against damaged files.

A crash, a full disk or a careless copy can leave a file empty, cut or overwritten. Numba then fails
on every later run, or loads the damaged machine code and runs it. Here a damaged file counts as a
missing one: the kernel is compiled afresh, and saving it replaces the file.
"""

from __future__ import annotations

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps


class _Checksummed(CompileResultCacheImpl):  # type: ignore[misc]
    """Stores a kernel with its checksum, since damaged machine code still unpickles."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = dumps(super().reduce(compiled))
        return hashlib.sha256(content).digest(), content

    def rebuild(self, target_context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, content = stored
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("the stored kernel does not match its checksum")
        return super().rebuild(target_context, pickle.loads(content))


class KernelCache(FunctionCache):  # type: ignore[misc]
    """One kernel's cache: an index file, and a data file for each set of argument types."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """The stored kernel, or None if it must be compiled."""
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # unpickling damaged bytes can raise any exception at all
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a kernel. If the disk will not take it, the run goes on without."""
        try:
            super().save_overload(signature, compiled)
        except Exception:  # saving reads the index first, so a damaged one must be emptied
            with suppress(OSError):
                self.flush()
                super().save_overload(signature, compiled)
