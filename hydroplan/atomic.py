"""File writing that leaves the earlier files whole after an interruption or a full disk."""

import secrets
import shutil
import signal
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hydroplan.errors import InputError


@contextmanager
def replacing_files(folder: Path, outdated: Collection[str] = ()) -> Iterator[Path]:
    """Yields an empty folder to write into. If all goes well, its files then replace those in `folder`.

    The `outdated` files go at the same time, whether or not there are new ones of their names.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as tidying:
            with _interrupt_deferred():
                # On Windows, tempfile's folders are private, and files that are moved out of them stay so.
                scratch = folder / f".hydroplan-{secrets.token_hex(6)}"
                scratch.mkdir()
                tidying.callback(shutil.rmtree, scratch, ignore_errors=True)
            fresh, earlier = scratch / "fresh", scratch / "earlier"
            fresh.mkdir()
            earlier.mkdir()
            yield fresh
            with _interrupt_deferred():
                _move_in(fresh, folder, earlier, outdated)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write here ({error.strerror or error}); earlier files are unchanged. Free "
            "some space, close the files in other programs, or choose another folder"
        ) from error


@contextmanager
def replacing_file(path: Path) -> Iterator[Path]:
    """Yields a path to write to. If all goes well, that file then replaces `path`."""
    with replacing_files(path.parent) as scratch:
        yield scratch / path.name


def _move_in(fresh: Path, folder: Path, earlier: Path, outdated: Collection[str]) -> None:
    """Moves all files into `folder`, or none.

    On Windows, a file that is open in Excel refuses to be replaced.
    """
    moved: list[tuple[Path, Path]] = []
    try:
        files = {folder / file.relative_to(fresh): file for file in fresh.rglob("*") if file.is_file()}
        for target in sorted({*files, *(folder / name for name in outdated)}):
            backup = earlier / str(len(moved))
            _replace(target, files.get(target), backup)
            moved.append((target, backup))
    except (OSError, InputError):
        for target, backup in moved:
            if backup.exists():
                backup.replace(target)
            else:
                target.unlink(missing_ok=True)
        raise


def _replace(target: Path, file: Path | None, backup: Path) -> None:
    """Puts `file` in the place of `target`, or only removes that."""
    if target.is_dir():
        raise IsADirectoryError(f"{target.name} is a folder")
    if file and not target.exists():
        target.parent.mkdir(exist_ok=True)
        file.replace(target)
        return
    try:
        # A second link would be quicker than a copy, but Windows cannot remove it while the file is open.
        shutil.copy2(target, backup)
        if file:
            file.replace(target)
        else:
            target.unlink()
    except PermissionError as error:
        raise InputError(
            f"{target}: cannot be replaced ({error.strerror}), perhaps because it is open in Excel or another "
            "program; earlier files are unchanged. Close it, or choose another folder"
        ) from error


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Holds back Ctrl-C until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if received:
        raise KeyboardInterrupt
