"""The workers that run a study: threads on this machine, or a dask.distributed cluster.

The inner loops release the GIL, so threads use every core without copying anything. A task may take the
futures of earlier tasks as arguments. On a cluster its inputs travel with it, and whatever a lost worker
held is computed again.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, cast

from hydroplan.errors import InputError, refused
from hydroplan.problems import Problem, Setting
from hydroplan.version import __version__

log = logging.getLogger("hydroplan")

#: submit(function, *arguments) returns a future.
Submit = Callable[..., Any]

_MOST_WORKERS = 1024
_CONNECT_SECONDS = 10
_PROGRESS_SECONDS = 2.0
_WATCH_SECONDS = 2.0
# From 10 MB on, dask advises scattering a task's inputs. But what is scattered is lost with its worker.
_INPUTS_IN_TASKS = {"distributed.admin.large-graph-warning-threshold": "1GB"}


@contextmanager
def pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[Submit]:
    """Yields the function that submits a task to `workers` threads, or to the cluster at the address `scheduler`.

    With neither, there is one thread for each core.
    """
    if workers is not None and scheduler:
        cause = f"and {Setting.SCHEDULER} are both given"
        raise InputError(Problem(Setting.WORKERS, cause, "leave out the first, as a cluster sets its own number"))
    if workers is not None and workers not in range(1, _MOST_WORKERS + 1):
        raise refused(Setting.WORKERS, workers, f"give 1 to {_MOST_WORKERS}, or leave it out to use every core")
    with _cluster(scheduler) if scheduler else _threads(workers or _cores()) as submit:
        yield submit


def at_once(function: Callable[..., Any], *arguments: Any) -> Future:
    """Runs a task here and now. It stands in for `submit` within work that is itself one task."""
    done: Future = Future()
    done.set_result(function(*arguments))
    return done


def with_progress(items: Iterable[Any], total: int, what: str) -> Iterator[Any]:
    """Yields the `items`, and logs now and then what share of them is done."""
    log.info(f"{what} ...")
    shown = time.monotonic()
    for done, item in enumerate(items, 1):
        if time.monotonic() - shown > _PROGRESS_SECONDS:
            log.info(f"{what}: {done / total:.0%}")
            shown = time.monotonic()
        yield item


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _threads(workers: int) -> Iterator[Submit]:
    def call(function: Callable[..., Any], *arguments: Any) -> Any:
        # Tasks start in order, so one that is waited for is already running.
        return function(*(each.result() if isinstance(each, Future) else each for each in arguments))

    executor = ThreadPoolExecutor(workers)
    try:
        yield lambda *task: executor.submit(call, *task)
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Submit]:
    try:
        import dask
        from distributed import Client, KilledWorker
    except ImportError:
        remedy = 'in hydroplan\'s folder, run pip install ".[dask]"'
        raise InputError(Problem(Setting.SCHEDULER, "needs dask", remedy)) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "check the address, such as tcp://HOST:8786, and that the scheduler is running"
        raise refused(Setting.SCHEDULER, f"{address}, where no dask scheduler answers ({error})", remedy) from None
    with _tracebacks_hidden(), dask.config.set(_INPUTS_IN_TASKS), client:
        versions = cast(dict, client.get_versions(packages=["hydroplan"]))["workers"]
        for worker, found in versions.items():
            if (version := found["packages"].get("hydroplan")) != __version__:
                raise InputError(f"worker {worker} has hydroplan {version or 'missing'}; install {__version__} on it")
        try:
            with _workers_watched(client):
                yield lambda *task: client.submit(*task, pure=False)
        except KilledWorker as error:
            raise InputError(f"workers of {address} keep dying ({error}); give each 1 GB of memory or more") from None
        except Exception as error:
            # dask has many ways to say that the scheduler is gone, depending on what the client was doing.
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            cause = f"the dask scheduler at {address} was lost during the run"
            raise InputError(Problem("", cause, "start it again", f"leave out {Setting.SCHEDULER}")) from None


@contextmanager
def _tracebacks_hidden() -> Iterator[None]:
    """Hides the traceback that dask logs for each failed attempt to reach a lost scheduler.

    What matters in them is raised as well.
    """

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)


@contextmanager
def _workers_watched(client: Any) -> Iterator[None]:
    """Warns whenever the cluster is left with no workers, since its tasks then wait for one in silence."""
    done = threading.Event()

    def watch() -> None:
        staffed = True
        while True:
            with suppress(Exception):  # a lost scheduler is reported by whoever waits for a result
                workers = client.nthreads()
                if staffed and not workers:
                    log.warning("The cluster has no workers; waiting for one. Start a worker, or stop with Ctrl-C.")
                staffed = bool(workers)
            if done.wait(_WATCH_SECONDS):
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
