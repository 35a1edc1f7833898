"""Folders that appear whole or not at all, and are never changed."""

import os
import secrets
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import xarray as xr

from hydroplan.api.saving import save
from hydroplan.errors import InputError

_UNFINISHED = ".unfinished-"
# By then nobody is still writing it.
_ABANDONED_SECONDS = 3600
# matplotlib's settings belong to the whole process.
_drawing = threading.Lock()


def save_in_turn(result: xr.Dataset, folder: Path) -> None:
    with _drawing:
        save(result, folder)


@contextmanager
def staged(root: Path) -> Iterator[Path]:
    """Yields a hidden folder to fill, and then to `publish` within the block."""
    stage = root / f"{_UNFINISHED}{secrets.token_hex(6)}"
    try:
        stage.mkdir(parents=True)
        yield stage
    except OSError as error:
        raise InputError(
            f"{root}: cannot write here ({error.strerror or error}), so nothing was saved; free some space, or check "
            "the folder's permissions, and try again"
        ) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def publish(stage: Path, target: Path) -> bool:
    """Renames the folder once its files are on the disk. Returns False if the name is taken, by any process."""
    for path in (*stage.rglob("*"), stage):
        _flush(path)
    target.parent.mkdir(exist_ok=True)
    try:
        stage.rename(target)
    except OSError:
        if target.exists():
            return False
        raise
    _flush(target.parent)
    _flush(target.parent.parent)
    return True


def sweep(root: Path) -> None:
    """Removes what a killed server left half written."""
    for stage in root.glob(f"{_UNFINISHED}*"):
        with suppress(OSError):
            if time.time() - stage.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(stage)


def files_in(folder: Path) -> dict[str, Path]:
    """Returns all that may be served from a result's folder, by relative name. Links are left out."""
    inside = folder.resolve()
    files = sorted([*folder.glob("*"), *folder.glob("inputs/*")])
    return {
        file.relative_to(folder).as_posix(): file
        for file in files
        if file.is_file() and not folder.is_symlink() and file.resolve() == inside / file.relative_to(folder)
    }


def _flush(path: Path) -> None:
    # Windows flushes only files, and only those open for writing. Some network drives flush no folder.
    with suppress(OSError) if path.is_dir() else nullcontext():
        handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
