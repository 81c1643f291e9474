"""Guards around numba's disk cache, so that damage or a full disk costs only the compiling."""

import contextlib
import hashlib
import pickle
from typing import Any


class ForgivingCache:
    """The cache of one kernel, which never raises."""

    def __init__(self, cache: Any) -> None:
        cache._cache_file = _SealedFile(cache._cache_file)
        self._cache = cache

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with contextlib.suppress(Exception):
                self._cache.flush()  # An empty index, so that the next save mends the cache.
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            self._cache.save_overload(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)


class _SealedFile:
    """Machine code with a checksum over itself, its signature and the state of its source.

    Damaged code would kill the process. And numba writes its index before the code, so after a
    failed write the index can lead to the code of another signature or of an earlier release.
    """

    def __init__(self, file: Any) -> None:
        self._file, self._source = file, file._source_stamp
        self._dump, self.flush = file._dump, file.flush

    def save(self, key: Any, code: Any) -> None:
        packed = self._dump(code)
        self._file.save(key, (self._seal(key, packed), packed))

    def load(self, key: Any) -> Any:
        seal, packed, *_ = self._file.load(key) or (None, None)
        if isinstance(packed, bytes) and seal == self._seal(key, packed):
            return pickle.loads(packed)
        return None

    def _seal(self, key: Any, packed: bytes) -> bytes:
        return hashlib.sha256(repr((key, self._source)).encode() + packed).digest()
