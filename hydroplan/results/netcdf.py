"""A result as one netCDF file, with a format version and a checksum."""

import io
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from hydroplan.errors import InputError
from hydroplan.results.packing import packed_encoding


@dataclass(frozen=True)
class SavedKind:
    """A kind of saved result, with the newest format that can be read and the remedy for a bad file."""

    kind: str
    newest_format: int
    remedy: str

    def read(self, path: Path) -> xr.Dataset:
        """Returns a saved result as it was written, in whichever format.

        Raises InputError if the file cannot be read, is of another kind, is too new or is damaged.
        """
        kind, remedy = self.kind, self.remedy
        try:
            data = path.read_bytes()
        except OSError as error:
            cause = f"cannot be read ({error.strerror}); name a {kind}.nc from `hydroplan {kind}`"
            raise InputError(f"{path}: {cause}") from None
        try:
            saved = xr.load_dataset(io.BytesIO(data), engine="scipy", decode_timedelta=False)
        except Exception:  # a damaged file can fail in any way
            raise InputError(f"{path}: this is not a saved {kind}, or it is damaged or cut short; {remedy}") from None
        version = saved.attrs.get("format_version")
        if version is None or saved.attrs.get("kind") != kind:
            raise InputError(f"{path}: this netCDF file is not a {kind} from hydroplan; {remedy}")
        if isinstance(version, int | np.integer) and version > self.newest_format:
            raise InputError(
                f"{path}: this {kind} has format {version}, and this hydroplan reads up to {self.newest_format}; "
                f"upgrade hydroplan, or {remedy}"
            )
        if not _is_intact(saved):
            raise InputError(f"{path}: the {kind} is damaged or has been edited; {remedy}")
        saved.attrs = {name: value for name, value in saved.attrs.items() if name not in _CHECKSUMS}
        return saved


def write_netcdf(saved: xr.Dataset, path: Path, packed: Sequence[str] = ()) -> None:
    """Saves a result with its checksums. The `packed` variables take two bytes a number if that loses nothing."""
    checksums = {name: checksum(saved) for name, checksum in _CHECKSUMS.items()}
    encoding = {name: packed_encoding(saved[name].to_numpy()) for name in packed}
    # scipy's writer needs no compiled netCDF library, and every netCDF reader opens its files.
    saved.assign_attrs(checksums).to_netcdf(path, engine="scipy", encoding=encoding)


def _is_intact(saved: xr.Dataset) -> bool:
    """Returns whether the file matches its checksums.

    Files from early releases have only the first.
    """
    found = {name: checksum for name, checksum in _CHECKSUMS.items() if name in saved.attrs}
    return "checksum" in found and all(saved.attrs[name] == checksum(saved) for name, checksum in found.items())


def _checksum_of_floats(saved: xr.Dataset) -> str:
    """Returns the CRC of the scenario and of the variables that hold floating-point numbers."""
    total = zlib.crc32(str(saved.attrs.get("scenario")).encode("utf-8", "replace"))
    for name in sorted(map(str, saved.data_vars)):
        if saved[name].dtype.kind == "f":
            values = saved[name].to_numpy()
            total = zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data, total)
    return f"{total:08x}"


def _checksum_of_the_rest(saved: xr.Dataset) -> str:
    """Returns the CRC of the coordinates, and of the variables that hold whole numbers, flags, times or text."""
    total = 0
    for name in sorted(map(str, saved.variables)):
        if name in saved.coords or saved[name].dtype.kind != "f":
            total = zlib.crc32(name.encode() + _plain_bytes(saved[name].to_numpy()), total)
    return f"{total:08x}"


def _plain_bytes(values: np.ndarray) -> bytes:
    """Returns the values in a form that is the same before and after saving, which narrows or widens their type."""
    if values.dtype.kind in "OSU":
        return "\0".join(map(str, values.flat)).encode("utf-8", "replace")
    if values.dtype.kind == "M":
        values = values.astype("datetime64[s]")
    return values.astype("<f8").tobytes()


_CHECKSUMS = {"checksum": _checksum_of_floats, "checksum_rest": _checksum_of_the_rest}
