"""Settings for the whole process, which a library should not make."""

import gc
import os


def prepare() -> None:
    """Sets the process up for one short command."""
    # The matrices are small and the studies use every core themselves; BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make millions of objects that last. Searching them for garbage, while they load and again
    # at exit, makes a plan or a schedule take 40% longer.
    gc.set_threshold(1_000_000, 50)
