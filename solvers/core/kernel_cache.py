"""Compiled kernels on disk.

numba's own cache misses a change to a callee in another file. Ours is kept in a folder named by
a hash of all the sources involved, and touches none of numba's global settings. Each file ends in
a checksum, since damaged machine code would abort the process that loads it.
"""

import hashlib
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from numba.core import caching

from solvers.core.cache import machine_cache_folder
from solvers.core.fingerprint import code_digest

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]


class _CheckedFiles(caching.IndexDataCacheFile):
    """A damaged file counts as missing, so its kernel is compiled and written anew."""

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[IO[bytes]]:
        yield (content := io.BytesIO())
        with super()._open_for_write(filepath) as file:  # pickle stops before the checksum
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


class _SourceHashLocator(caching.UserWideCacheLocator):
    def __init__(self, function: Callable[..., Any], source_file: str) -> None:
        super().__init__(function, source_file)
        folder = f"{function.__module__}-{code_digest(function)}"
        self._cache_path = str(machine_cache_folder() / "kernels" / folder)


class _SourceHashCacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_SourceHashLocator]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    _impl_class = _SourceHashCacheImpl

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs only the next process's time
            super().save_overload(signature, compiled)
