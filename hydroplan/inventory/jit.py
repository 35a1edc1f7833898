"""Compilation of the inner loops."""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise. Infinities keep their meaning: they stand for "no trade".
FAST_MATH = {"contract", "nnan", "nsz", "reassoc"}
_QUIET_SECONDS = 20.0


def compiled(function: Function, **more: Any) -> Function:
    """Compile on first call, release the GIL, and cache on disk where a folder is writable.

    numba's cache notices changes to the function's own file only, so keep callees beside it. Keep to plain loops
    too: loading a function that uses numpy's mathematics, even `np.finfo`, loads scipy.linalg, which is slow.
    """
    options: dict[str, Any] = {"nogil": True, "fastmath": FAST_MATH, "error_model": "numpy", **more}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))
    if cache := getattr(dispatcher, "_cache", None):
        cache.load_overload = partial(_loaded, cache)
    return cast(Function, dispatcher)


def compiled_step(function: Function) -> Function:
    """For a function that neither makes an array nor returns one.

    It need not count references to its arguments, which can take longer than its work, and it loads sooner.
    """
    return compiled(function, _nrt=False)


def _loaded(cache: Any, signature: Any, context: Any) -> Any:
    """As numba loads from its cache, but without first importing all that it could compile.

    A crash or a full disk can leave the cache's files empty or cut short. Then it is begun again.
    """
    try:
        rtsys.initialize(context)
        return cache._load_overload(signature, context)
    except Exception:  # unpickling damaged bytes may raise anything
        try:
            cache.flush()
        except OSError:
            cache.disable()
        return None


class _Announcer(event.Listener):
    """Explains the pause before a function's first run."""

    said = -_QUIET_SECONDS

    def on_start(self, compilation: Any) -> None:
        ours = str(compilation.data["dispatcher"].py_func.__module__).startswith("hydroplan.")
        if ours and time.monotonic() - self.said > _QUIET_SECONDS:
            self.said = time.monotonic()
            logging.getLogger("hydroplan").info("Compiling the inner loops; later runs skip this ...")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
