import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydroplan
from hydroplan.results.netcdf import SavedKind, write_netcdf

KIND = SavedKind("plan", 1, "plan again")
SAVED = xr.Dataset(
    {
        "mw": (("unit", "time"), np.array([[1.5, np.nan], [0, 2]], np.float32)),
        "starts": ("unit", [3, 4]),
        "out": ("unit", [True, False]),
        "since": ("unit", pd.to_datetime(["2025-03-30 01:15", None])),
    },
    {"unit": ["A", "Süd 2"], "time": pd.date_range("2025-03-30", periods=2, freq="15min"), "level": [0.1, 0.7]},
    {"kind": "plan", "format_version": 1, "scenario": "{}"},
)


def test_every_type_comes_back_as_it_was(tmp_path):
    write_netcdf(SAVED, tmp_path / "plan.nc")
    xr.testing.assert_identical(KIND.read(tmp_path / "plan.nc"), SAVED)


@pytest.mark.parametrize("name", list(SAVED.variables))
def test_a_change_to_any_variable_or_coordinate_is_noticed(tmp_path, name):
    write_netcdf(SAVED, tmp_path / "plan.nc")
    edited = xr.load_dataset(tmp_path / "plan.nc", engine="scipy")
    edited[name] = (edited[name].dims, edited[name].to_numpy()[::-1])
    edited.to_netcdf(tmp_path / "plan.nc", engine="scipy")
    with pytest.raises(hydroplan.InputError, match="damaged or has been edited"):
        KIND.read(tmp_path / "plan.nc")
