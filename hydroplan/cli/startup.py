"""Settings for the whole process, which a library should not make. Loading takes most of a short command's time."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any


def prepare() -> None:
    # The matrices are small and the studies use every core themselves; BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # No plug-in has a part in reading a scenario, and finding them means opening every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # The libraries make millions of objects that last. Searching them for garbage, while they load and again
    # at exit, takes a fifth of a plan's time.
    gc.set_threshold(1_000_000, 50)
    _defer_other_formats()


@contextmanager
def loading_meanwhile(*modules: str) -> Iterator[None]:
    """Load `modules` once the log says that HiGHS is `searching`, which leaves Python and a core with nothing to do."""

    def watch(record: logging.LogRecord) -> bool:
        if getattr(record, "searching", False):
            for name in modules:
                beside.submit(import_module, name)
        return True

    logger = logging.getLogger("hydroplan")
    with ThreadPoolExecutor(1) as beside:
        logger.addFilter(watch)
        try:
            yield
        finally:
            logger.removeFilter(watch)


def leave_untidied() -> None:
    """After a command that went well, and so has closed its files: end without freeing each object in turn."""

    def leave() -> None:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(0)

    if not _uses_cluster():
        atexit.register(leave)


def _uses_cluster() -> bool:
    return any(argument.startswith("--scheduler") for argument in sys.argv)


def _defer_other_formats() -> None:
    """Let `scipy.io` load its netCDF module alone. The rest comes as usual, if anything else is asked of it.

    Its other formats bring sparse matrices and much of numpy with them, which takes as long as writing every file.
    """
    scipy = find_spec("scipy")
    spec = scipy and PathFinder.find_spec("scipy.io", scipy.submodule_search_locations)
    if not spec or not (loader := spec.loader) or spec.name in sys.modules:
        return
    package = module_from_spec(spec)

    def attribute(name: str) -> Any:
        if name == "netcdf_file" and find_spec("scipy.io._netcdf"):
            return import_module("scipy.io._netcdf").netcdf_file
        del vars(package)["__getattr__"]
        loader.exec_module(package)
        return getattr(package, name)

    vars(package)["__getattr__"] = attribute
    sys.modules[spec.name] = package
