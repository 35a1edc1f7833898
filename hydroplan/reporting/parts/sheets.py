"""CSV files and workbooks. Users' text stays text in both."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.results.dataset import local_times

_EXCEL_EPOCH = pd.Timestamp("1899-12-30")


@dataclass(frozen=True)
class Formula:
    """A cell that Excel works out, with the value that it has as written. No text becomes one by itself."""

    text: str
    value: float


def schedule_frame(result: xr.Dataset, plant: Plant) -> pd.DataFrame:
    """Returns a row for each period, with the columns of every schedule.csv and then those that this plant adds."""
    columns, gauge = {"time": local_times(result)}, plant.gauge
    columns |= {name: result[name].to_numpy() for name in ("price", "generate_mw", "pump_mw", "level_mwh")}
    if gauge.has_elevations:
        columns |= {
            "level_m": gauge.to_metres(columns["level_mwh"]),
            "level_m3": gauge.to_m3(columns["level_mwh"]),
        }
    if result["inflow_mw"].any():
        columns |= {name: result[name].to_numpy() for name in ("inflow_mw", "spill_mw")}
    for reservoir in plant.reservoirs if plant.is_scheme else ():
        columns |= _reservoir_columns(result.sel(reservoir=reservoir.name), reservoir)
    if "demand_mw" in result:
        columns["demand_mw"] = result["demand_mw"].to_numpy()
    columns |= {name: result[name].to_numpy() for name in ("sold_mw", "called_mw", "forecast_price") if name in result}
    if "reserve_mw" in result:
        columns |= _by_product(result["reserve_mw"], "reserve_{}_mw")
    if "reserve_missing_mw" in result and result["reserve_missing_mw"].any():
        columns |= _by_product(result["reserve_missing_mw"], "missing_{}_mw")
    if "unit_mw" in result:
        # The prefix keeps a name from clashing with another column, or from being read as a formula.
        columns |= {f"unit_{unit}_mw": mw for unit, mw in zip(result.unit.values, result.unit_mw.values, strict=True)}
    return pd.DataFrame(columns)


def _reservoir_columns(own: xr.Dataset, reservoir: Reservoir) -> dict[str, np.ndarray]:
    name, gauge, m3 = reservoir.name, reservoir.gauge, own["level_m3"].to_numpy()
    columns = {f"level_{name}_m3": m3}
    if gauge.has_elevations:
        columns[f"level_{name}_m"] = gauge.to_metres(gauge.from_m3(m3))
    columns |= {f"{flow}_{name}_m3s": own[f"{flow}_m3s"].to_numpy() for flow in ("inflow", "spill")}
    return columns | {f"{mode}_{name}_mw": own[f"station_{mode}_mw"].to_numpy() for mode in ("generate", "pump")}


def _by_product(mw: xr.DataArray, heading: str) -> dict[str, np.ndarray]:
    return {heading.format(name): values for name, values in zip(mw["reserve"].values, mw.values, strict=True)}


def bid_frame(result: xr.Dataset) -> pd.DataFrame:
    """Returns a row for each step of the bid curves: its time, side, price and MW."""
    prices, mw = result["bid_price"].to_numpy(), result["bid_mw"].to_numpy()
    period, mode, block = np.nonzero(~np.isnan(mw))
    columns = {"time": local_times(result)[period], "side": result["mode"].to_numpy()[mode]}
    return pd.DataFrame(columns | {"price": prices[period, mode, block], "mw": mw[period, mode, block]})


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Writes a CSV file in which times carry their UTC offset, and no text can start a formula in Excel."""
    if "time" in frame:
        times = pd.DatetimeIndex(frame["time"])
        frame = frame.assign(time=np.char.add(np.datetime_as_string(_clock(times).to_numpy(), "s"), _offsets(times)))
    for name in frame.columns[[dtype.kind == "O" for dtype in frame.dtypes]].drop("time", errors="ignore"):
        frame = frame.assign(**{name: frame[name].replace(r"(^|[;\t\r\n,])(?=\s*[=+@-])", r"\1'", regex=True)})
    # Excel splits at semicolons and tabs too, whatever the quotes; nothing after one may start a formula.
    header = [re.sub(r"[;\t\r\n,](?=\s*[=+@-])", "_", str(name)) for name in frame]
    # Excel needs a byte-order mark to read anything beyond ASCII; scripts are happier without.
    encoding = "utf-8" if "".join([*header, *map(str, frame.get("product", ()))]).isascii() else "utf-8-sig"
    frame.to_csv(path, index=False, header=header, lineterminator="\n", encoding=encoding)


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Writes an Excel workbook with a sheet for each frame.

    Excel has no time zones, so a `time` column becomes the local clock and its offset. Rows of text in a frame's
    `attrs["header"]` go above it.
    """
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        styles = {
            name: book.add_format({"num_format": code})
            for name, code in {
                "time": "yyyy-mm-dd hh:mm",
                "date": "yyyy-mm-dd",
                "f": "#,##0.00",
                "whole": "#,##0",
            }.items()
        }
        styles["sum"] = book.add_format({"num_format": "#,##0", "bold": True})
        for title, frame in sheets.items():
            sheet = book.add_worksheet(title)
            above = frame.attrs.get("header", [])
            for row, cells in enumerate(above):
                for column, text in enumerate(cells):
                    sheet.write_string(row, column, text)
            top = len(above) + 1 if above else 0
            sheet.freeze_panes(top + 1, 1)
            if "time" in frame:
                times = pd.DatetimeIndex(frame["time"])
                frame = frame.assign(time=_clock(times))
                frame.insert(1, "utc_offset", _offsets(times))
            for column, (name, values) in enumerate(frame.items()):
                if isinstance(name, str):
                    sheet.write_string(top, column, name, heading)
                    width = max(len(name) + 2, 15)
                else:
                    sheet.write_number(top, column, name, heading)
                    width = 10
                kind = values.dtype.kind
                if kind == "M":
                    kind = "time" if name == "time" else "date"
                    width = 17
                    values = (values - _EXCEL_EPOCH) / pd.Timedelta(days=1)
                elif kind == "O" and any(isinstance(value, Formula) for value in values):
                    kind = "whole"
                elif kind == "O":
                    longest = max((len(str(value)) for value in values.unique()), default=0)
                    width = max(min(longest + 2, 70), width)
                sheet.set_column(column, column, width, styles.get(kind))
                for row, value in enumerate(values.tolist(), top + 1):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value)
                    elif isinstance(value, Formula):
                        sheet.write_formula(row, column, value.text, styles["sum"], value.value)
                    elif math.isfinite(value):
                        sheet.write_number(row, column, value)
    path.write_bytes(data.getvalue())


def _clock(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return times.tz_localize(None)


def _offsets(times: pd.DatetimeIndex) -> np.ndarray:
    """Returns each time's offset from UTC, as text such as +01:00."""
    minutes = (_clock(times) - times.tz_convert(None)) // pd.Timedelta(minutes=1)
    distinct, place = np.unique(minutes, return_inverse=True)
    texts = [f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}" for offset in distinct]
    return np.array(texts, str)[place]
