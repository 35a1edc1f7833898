"""Settings for the whole process, which a library should not make. Loading takes most of a short command's time."""

import gc
import logging
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module


def prepare() -> None:
    # The matrices are small and the studies use every core themselves; BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # No plug-in has a part in reading a scenario, and finding them means opening every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # The libraries make millions of objects that last. Searching them for garbage, while they load and again
    # at exit, takes a fifth of a plan's time.
    gc.set_threshold(1_000_000, 50)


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
