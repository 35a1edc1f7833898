"""A result as one netCDF file, with a format version and a checksum."""

import io
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from hydroplan.errors import InputError


@dataclass(frozen=True)
class SavedKind:
    kind: str
    newest_format: int
    remedy: str

    def read(self, path: Path) -> xr.Dataset:
        """As it was written, in whichever format."""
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
        if saved.attrs.pop("checksum", None) != _checksum(saved):
            raise InputError(f"{path}: the {kind} is damaged or has been edited; {remedy}")
        return saved


def write_netcdf(saved: xr.Dataset, path: Path) -> None:
    # scipy's writer needs no compiled netCDF library, and every netCDF reader opens its files.
    saved.assign_attrs(checksum=_checksum(saved)).to_netcdf(path, engine="scipy")


def _checksum(saved: xr.Dataset) -> str:
    total = zlib.crc32(str(saved.attrs.get("scenario")).encode("utf-8", "replace"))
    for name in sorted(map(str, saved.data_vars)):
        if saved[name].dtype.kind == "f":
            values = saved[name].to_numpy()
            total = zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data, total)
    return f"{total:08x}"
