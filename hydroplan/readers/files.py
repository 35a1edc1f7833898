"""The reading of files as bytes, text, zip members and XML, within limits that no real file reaches."""

import glob
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from hydroplan.errors import InputError
from hydroplan.readers.encodings import decode

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

#: Ten years of quarter-hours for all 17 zones of a SMARD export take 50 MB.
MAX_BYTES = 500_000_000
#: A year of ERCOT's real-time reports is 35,000 files.
MAX_MEMBERS = 100_000
#: Tables and XML shrink to a fiftieth at best; a zip bomb shrinks to a thousandth.
MAX_COMPRESSION = 300
#: Below this, unpacking is harmless however well a file shrank.
_HARMLESS_BYTES = 10_000_000
#: ERCOT packs zips in a zip. Nobody goes deeper.
_MAX_NESTING = 2
#: Ends the name of the note that `fetch` keeps beside a download.
SOURCE_SUFFIX = ".source"


def expand(files: Paths) -> list[Path]:
    """Returns the paths of one file or several, with wildcards expanded.

    Windows shells leave wildcards to the program.
    """
    paths: list[Path] = []
    for file in [files] if isinstance(files, str | os.PathLike) else files:
        path = Path(os.path.expanduser(file))  # noqa: PTH111 (Path.expanduser fails on Excel's ~$ names)
        if os.path.lexists(path) or not re.search(r"[*?]|\[.+\]", str(path)):
            paths.append(path)
            continue
        # Brackets are more often part of a folder's name than a wildcard.
        patterns = (str(path).replace("[", "[[]"), str(path))
        found = next(filter(None, (glob.glob(each, recursive=True) for each in patterns)), [])  # noqa: PTH207
        matches = [match for match in map(Path, sorted(found)) if match.is_file() and not _is_clutter(match)]
        if not matches:
            raise InputError(f"{path}: no file matches; check the folder and the spelling")
        paths += matches
    if not paths:
        raise InputError("no file was given; name at least one")
    # A shell that expands the wildcard itself does not know what to pass over.
    return list(dict.fromkeys([path for path in paths if not _is_companion(path)] or paths))


def read_bytes(path: Path) -> bytes:
    """Returns the content of a file, and refuses one that is missing, unreadable, empty or too large."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file in it, or several as {path / '*.csv'}")
        _check_size(path.stat().st_size, str(path))
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)  # a pipe does not state its size
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the folder and the spelling") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror or error}); close it in other programs and check its permissions"
        ) from error
    _check_size(len(data), str(path))
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty; export or save it again")
    return data


def read_text(path: Path) -> str:
    """Returns the text of a file in any common encoding, without a byte-order mark and with \\n for line ends."""
    return decode(read_bytes(path), str(path))


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_workbook(data: bytes) -> bool:
    """Returns whether this is an .xls file, or a zip with the parts of an .xlsx, .xlsb or .ods file."""
    if not is_zip(data):
        return data.startswith(b"\xd0\xcf\x11\xe0")
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False
    return any(name.startswith("xl/workbook.") or name == "META-INF/manifest.xml" for name in names)


def zip_members(data: bytes, source: str) -> Iterator[tuple[str, bytes]]:
    """Yields the name, for messages, and the content of each file in a zip."""
    with _zip_errors(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.file_size]
        size = sum(member.file_size for member in members)
        if len(members) > MAX_MEMBERS or size > min(MAX_BYTES, _HARMLESS_BYTES + MAX_COMPRESSION * len(data)):
            raise InputError(
                f"{source}: this zip would unpack to {size / 1e6:,.0f} MB in {len(members):,} files, beyond "
                f"the limit ({MAX_BYTES / 1e6:.0f} MB, {MAX_MEMBERS:,} files, {MAX_COMPRESSION} times its "
                "own size); export a shorter span"
            )
        for member in sorted(members, key=lambda member: member.filename):
            if not _is_clutter(Path(member.filename)):
                with archive.open(member) as file:
                    yield f"{source}/{member.filename}", file.read(member.file_size)


def read_documents(path: Path) -> list[tuple[str, bytes]]:
    """Returns the name and content of a file or, if it is a zip, of each file in it.

    A workbook stays whole.
    """
    documents = [(str(path), read_bytes(path))]
    for _ in range(_MAX_NESTING):
        unpacked, size = [], 0
        for source, data in documents:
            for member in zip_members(data, source) if _is_archive(data) else [(source, data)]:
                size += len(member[1])
                _check_size(size, str(path))
                unpacked.append(member)
        documents = unpacked
    if any(_is_archive(data) for _, data in documents):
        raise InputError(f"{path}: zips are nested beyond the limit of {_MAX_NESTING}; unpack it first")
    if not documents:
        raise InputError(f"{path}: the zip is empty; download it again")
    return documents


def parse_xml(data: bytes, source: str) -> ElementTree.Element:
    """Returns the root element, with tags free of namespaces.

    A document type is refused, and so is any entity.
    """
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    text = decode(data, source).lstrip()
    try:
        # Entities can be declared only before the root, so the slow, guarded parser need go no further.
        next(iterparse(io.StringIO(text), events=["start"], forbid_dtd=True))
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(
            f"{source}: this XML declares a document type or entities, which no market document does; "
            "download it again from the portal"
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"{source}: the XML is damaged or cut short ({error}); download it again") from None
    short = {tag: tag.rpartition("}")[2] for tag in {element.tag for element in root.iter()}}
    for element in root.iter():
        element.tag = short[element.tag]
    return root


def _is_archive(data: bytes) -> bool:
    return is_zip(data) and not is_workbook(data)


def _is_clutter(path: Path) -> bool:
    return path.name.startswith(".") or _is_companion(path)


def _is_companion(path: Path) -> bool:
    """Returns whether this is one of Excel's lock files, or hydroplan's note beside a download."""
    return path.name.startswith("~$") or path.suffix == SOURCE_SUFFIX


def _check_size(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source}: the file is too large, beyond the limit of {MAX_BYTES / 1e6:.0f} MB; export fewer "
            "zones or split it by year"
        )


@contextmanager
def _zip_errors(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{source}: this zip or workbook is damaged or has a password ({error}); get or save it again"
        ) from None
