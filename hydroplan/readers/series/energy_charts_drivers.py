"""The download of the grid operators' day-ahead forecasts of load, wind and sun from Energy-Charts."""

import logging
from datetime import date
from pathlib import Path

import pandas as pd

from hydroplan.atomic import replacing_file
from hydroplan.errors import InputError
from hydroplan.readers.encodings import decode
from hydroplan.readers.files import SOURCE_SUFFIX, read_text
from hydroplan.readers.series.documents import price_reply
from hydroplan.readers.series.energy_charts import ask_either, clock_of, missing_days, printable, requests_for

_log = logging.getLogger("hydroplan")

_SERIES = ("load", "solar", "wind_onshore", "wind_offshore")
_HEADINGS = [f"{name}_mw" for name in _SERIES]
# Only the second version is known to have the load.
_PATHS = ("v2/public_power_forecast", "public_power_forecast")


def download_drivers(zone: str, first: date, last: date, path: Path, url: str) -> None:
    """Adds to the file at `path` the hours that it lacks, with a column for each series, after each reply."""
    country, clock, note = zone[:2].lower(), clock_of(zone), path.with_name(path.name + SOURCE_SUFFIX)
    if len(zone) > 2 and zone != "DE-LU":
        _log.warning(f"Energy-Charts has drivers for whole countries only, so these are for all of {zone[:2]}.")
    table = _already_saved(path, note, country)
    for name, heading in zip(_SERIES, _HEADINGS, strict=True):
        for start, end in requests_for(missing_days(_known(table[heading]), first, last, clock), None, clock):
            _log.info("Fetching the forecast of %s from %s to %s", name, start, end)
            query = {
                "country": country,
                "production_type": name,
                "forecast_type": "day-ahead",
                "start": start,
                "end": end,
            }
            address, body = ask_either(url, _PATHS, query)
            if not body:
                continue
            reply = price_reply(decode(body, address), address, name)
            if (hours := _hourly(reply, address)).empty:
                continue
            table = hours.rename(heading).to_frame().combine_first(table)[_HEADINGS]
            licence = printable(str(reply.get("license_info") or ""))
            with replacing_file(note) as fresh:
                fresh.write_text(f"country: {country}\nsource: Energy-Charts\nlicence: {licence}\n", encoding="utf-8")
            with replacing_file(path) as fresh:
                table.to_csv(fresh, index_label="time", date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n")
        if len(lacking := missing_days(_known(table[heading]), first, last, clock)):
            _log.warning(f"Energy-Charts lacks the forecast of {name} on {len(lacking):,} days, first on {lacking[0]}.")
    if table.empty:
        raise InputError(
            f"Energy-Charts has no drivers for {zone} from {first} to {last}; check the zone and the dates"
        )


def _hourly(reply: dict, address: str) -> pd.Series:
    """Returns the mean MW of each hour. Forecasts are made by the hour, whatever the interval of the auction."""
    if str(reply.get("unit") or "MW") != "MW":
        raise InputError(
            f"{address}: the values are in {printable(str(reply['unit']))}, not MW; look for a newer hydroplan"
        )
    try:
        times = pd.to_datetime(pd.to_numeric(pd.Series(reply["unix_seconds"], dtype=object)), unit="s", utc=True)
        values = pd.Series(
            pd.to_numeric(pd.Series(reply["price"], dtype=object)).to_numpy(float), pd.DatetimeIndex(times)
        )
    except (TypeError, ValueError):
        raise InputError(f"{address}: the reply has times or values that are no numbers; try again later") from None
    return values.groupby(pd.DatetimeIndex(times).floor("h")).mean().dropna().round(1)


def _known(column: pd.Series) -> pd.Series | None:
    hours = column.dropna()
    hours.attrs["minutes"] = 60
    return None if hours.empty else hours


def _already_saved(path: Path, note: Path, country: str) -> pd.DataFrame:
    if not path.exists():
        return pd.DataFrame(columns=_HEADINGS, index=pd.DatetimeIndex([], tz="UTC"), dtype=float)
    if not note.exists() or f"country: {country}\n" not in read_text(note).replace("\r", ""):
        raise InputError(f"{path}: it was not fetched as drivers for this country; save under another name")
    try:
        table = pd.read_csv(path, index_col="time")[_HEADINGS].astype(float)
        return table.set_axis(pd.to_datetime(table.index, utc=True, format="ISO8601"))
    except (KeyError, ValueError):
        raise InputError(f"{path}: it has been changed since it was fetched; save under another name") from None
