"""Compilation of the inner loops by numba, which keeps its work on disk for the next run.

numba's cache notices a change only in the function's own file, and trusts whatever bytes it finds. So each function
is cached under a name that holds a checksum of all the source that it can reach, and each file of the cache gets a
seal beside it. A file that does not match its seal is removed, which costs one compilation.
"""

import logging
import re
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    # Enough freedom to vectorise. Infinities keep their meaning: they stand for "no trade".
    "fastmath": {"contract", "nnan", "nsz", "reassoc"},
    "error_model": "numpy",
}
_SEAL = ".crc"
_QUIET_SECONDS = 20.0


def compiled(function: Function) -> Function:
    """Returns the function in compiled form, which Python and other compiled functions may both call.

    It is compiled or loaded at its first call, and releases the GIL while it runs.
    """
    machine_code = _MachineCode(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return machine_code.run(*arguments)

    # A compiled caller gets its own copy of the function, which is cached with that caller.
    overload(call, jit_options=_OPTIONS, strict=False)(lambda *_: function)
    return cast(Function, call)


class _MachineCode:
    """One compiled function as Python calls it, with its cache on disk."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._name = function.__qualname__
        self._dispatcher: Any = None
        self._folder: Path | None = None  # of the cache, if there is one
        self._compilations = 0
        self._lock = threading.Lock()

    def run(self, *arguments: Any) -> Any:
        """Returns the function's result, after compiling or loading it if that is needed."""
        if self._dispatcher is None:
            self._prepare()
        try:
            result = self._dispatcher(*arguments)
        except OSError:
            # The loops touch no file, so this is the cache: a full disk, perhaps. The function has not begun.
            self._dispatcher, self._folder = numba.njit(nogil=True, **_OPTIONS)(self._function), None
            return self._dispatcher(*arguments)
        if self._folder and len(self._dispatcher.overloads) != self._compilations:
            self._seal()
        return result

    def _prepare(self) -> None:
        with self._lock:
            if self._dispatcher is not None:
                return
            function = self._function
            function.__qualname__ = f"{self._name}.{_source_checksum(function.__module__)}"
            try:
                dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
                self._folder = Path(dispatcher.stats.cache_path)
                self._remove_unsound_files()
            except (RuntimeError, OSError):  # no folder can be written to, or its files cannot be removed
                dispatcher, self._folder = numba.njit(nogil=True, **_OPTIONS)(function), None
            if not self._files():
                _announce()
            self._dispatcher = dispatcher

    def _files(self) -> list[Path]:
        """Returns numba's index and data files for this function, of any source and any Python."""
        module = Path(self._function.__code__.co_filename).stem
        return list(self._folder.glob(f"{module}.{self._name}[.-]*.nb[ic]")) if self._folder else []

    def _remove_unsound_files(self) -> None:
        for file in self._files():
            if self._function.__qualname__ not in file.name or not _is_sealed(file):
                file.unlink(missing_ok=True)
                _seal_of(file).unlink(missing_ok=True)

    def _seal(self) -> None:
        self._compilations = len(self._dispatcher.overloads)
        if self._dispatcher.stats.cache_misses:
            with suppress(OSError):  # without its seal, a file is made again
                for file in self._files():
                    _seal_of(file).write_bytes(_checksum(file.read_bytes()).encode())


def _seal_of(file: Path) -> Path:
    return file.with_name(file.name + _SEAL)


def _is_sealed(file: Path) -> bool:
    try:
        return _seal_of(file).read_bytes() == _checksum(file.read_bytes()).encode()
    except OSError:
        return False


def _checksum(data: bytes) -> str:
    return f"{zlib.crc32(data):08x}"


@cache
def _source_checksum(module: str) -> str:
    """Returns a checksum of the module and of all that it imports from its own package, however indirectly."""
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name] = Path(str(sys.modules[name].__file__)).read_bytes()
            waiting += _imported(sources[name].decode(), package=module.partition(".")[0])
    return _checksum(b"".join(sources[name] for name in sorted(sources)))


def _imported(source: str, package: str) -> Iterator[str]:
    """Yields the modules of `package` that a source's `from ... import ...` lines name."""
    for module, names in re.findall(rf"^from ({package}\b[\w.]*) import (\([^)]*|.*)", source, re.MULTILINE):
        yield module
        yield from (f"{module}.{name}" for name in re.findall(r"\w+", names) if f"{module}.{name}" in sys.modules)


_announced = -_QUIET_SECONDS


def _announce() -> None:
    """Explains the pause before a function's first run, once for the functions of one command."""
    global _announced
    if time.monotonic() - _announced > _QUIET_SECONDS:
        _announced = time.monotonic()
        logging.getLogger("hydroplan").info("Compiling the inner loops; later runs skip this ...")
