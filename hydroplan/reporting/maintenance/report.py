"""The report and the list of maintenance windows."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import LinearSegmentedColormap

from hydroplan.domain.time.calendar import month_numbers
from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import panels
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, table_of, write_page
from hydroplan.reporting.parts.sheets import write_csv
from hydroplan.reporting.parts.style import chart_style
from hydroplan.reporting.parts.words import Units, digits, listed, long_date, month_name, span

_CHEAP_TO_DEAR = LinearSegmentedColormap.from_list("cheap to dear", ["#4dbb9d", "#f7f7f2", style.ACCENT])
_RIVALS_NAMED = 4


@chart_style()
def write(windows: xr.Dataset, units: Units, folder: Path) -> None:
    """Writes report.html and windows.csv."""
    frame = window_frame(windows)
    write_csv(frame, folder / "windows.csv")
    method = (
        "Each window gets a plan of its own, which prepares for it, and runs through the same "
        f"{units.settings.years:,} sample years as the plant without it. The cost is profit lost; the work itself "
        "is not in it. The interval covers sampling only."
    )
    if (frame["end"] > windows.attrs["year_end"]).any():
        method += " Days beyond the planned year's end are priced at its beginning, in the same season."
    if not units.market.tariffs:
        method += " Each day's prices are taken as known when it is scheduled."
    cheapest, dearest = frame.iloc[0], frame.iloc[-1]
    figures = [
        (long_date(cheapest.start), "cheapest start"),
        (units.money(cheapest.cost), "profit lost then"),
        (units.money(dearest.cost), "profit lost at the dearest start"),
    ]
    differ = _differ(frame, units)
    page = Page(
        kind="Maintenance",
        title=windows.attrs["name"],
        period=f"starts from {span(frame['start'].min(), frame['start'].max())}",
        lead=summary(windows, units),
        figures=figures if differ else [],
        notes=windows.attrs["notes"].splitlines(),
        sections=[
            Section("The calendar", [_calendar(frame, units)] if differ else []),
            Section("The ranking", [ranking_table(windows, units)] if differ else []),
            Section("Method and inputs", [method, *units.input_tables]),
        ],
    )
    write_page(page, folder / "report.html")


def window_frame(windows: xr.Dataset) -> pd.DataFrame:
    """Returns a row for each window, cheapest first: its days, its cost with a 95% interval, and any overlap."""
    cost, low, high = windows["cost"].to_numpy().T
    columns = {"cost": cost, "low": low, "high": high, "overlaps": windows["overlaps"].to_numpy()}
    return pd.DataFrame({name: windows[name].to_numpy() for name in ("start", "end")} | columns)


def summary(windows: xr.Dataset, units: Units) -> list[str]:
    """Returns the opening sentences: when to take the units out, and what that and other starts cost."""
    frame, names = window_frame(windows), windows["unit"].to_numpy()
    best, worst = frame.iloc[0], frame.iloc[-1]
    which = f"{'units' if len(names) > 1 else 'unit'} {listed(names)}"
    costs = f"costs {units.money(best.cost)} in lost profit" if abs(best.cost) >= 1 else "costs no profit"
    if len(frame) > 1 and not _differ(frame, units):
        return [f"Take {which} out for {windows.attrs['days']} days from any of these starts. Each {costs}."]
    sentences = [f"Take {which} out from {span(best.start, best.end)}. That {costs}."]
    if best.overlaps:
        sentences.append(
            "That window shares days with maintenance that the scenario already has. Only the further loss is counted."
        )
        if not frame["overlaps"].all():
            free = frame[~frame["overlaps"]].iloc[0]
            sentences[-1] += (
                f" The cheapest that does not starts on {long_date(free.start)} and costs {units.money(free.cost)}."
            )
    others_out = [
        unit
        for work in units.plant.maintenance
        for unit in work.units
        if unit not in names and work.start <= best.end.date() and best.start.date() <= work.end
    ]
    if others_out:
        sentences.append(f"On some of those days, work on {listed(dict.fromkeys(others_out))} is planned too.")
    rivals = frame["start"][1:][windows["extra_cost"].sel(interval="low").to_numpy()[1:] <= 0]
    if len(rivals):
        others = (
            " or ".join(map(long_date, rivals)) if len(rivals) <= _RIVALS_NAMED else f"any of {len(rivals)} other dates"
        )
        sentences.append(f"A start on {others} is as cheap, as far as the sample years can tell.")
    if len(frame) > 1:
        sentences.append(f"The dearest start, {long_date(worst.start)}, costs {units.money(worst.cost)}.")
    return sentences


def ranking_table(windows: xr.Dataset, units: Units) -> Table:
    """Returns the table of all starts, cheapest first."""
    frame = window_frame(windows)
    divisor, unit = units.money_scale(frame["cost"].to_numpy())
    cost, low, high = ([digits(value / divisor) for value in frame[name]] for name in ("cost", "low", "high"))
    last_days = [
        f"{row.end:%Y-%m-%d}" + (" (overlaps planned work)" if row.overlaps else "") for row in frame.itertuples()
    ]
    columns = {
        "": [f"{rank}" for rank in range(1, len(frame) + 1)],
        "First day": [f"{day:%Y-%m-%d}" for day in frame["start"]],
        "Last day": last_days,
        f"Cost, {unit}": cost,
        "95% interval": [f"{a} to {b}" if a != b else "" for a, b in zip(low, high, strict=True)],
        "Over the cheapest": [digits(value / divisor) for value in frame["cost"] - frame["cost"][0]],
    }
    return table_of("", columns, 3)


def _differ(frame: pd.DataFrame, units: Units) -> bool:
    """Returns whether the costs of the starts differ, once they are rounded for the reader."""
    return units.money(frame["cost"].min()) != units.money(frame["cost"].max())


def _calendar(frame: pd.DataFrame, units: Units) -> Chart:
    """Returns the chart of the costs, with a row for each month and a tile on the day of each start."""
    starts, cost = pd.DatetimeIndex(frame["start"]), frame["cost"].to_numpy()
    divisor, unit = units.money_scale(cost)
    row = month_numbers(starts)
    figure, (axes,) = panels(1.0 + 0.36 * (row.max() + 1))
    tint = _CHEAP_TO_DEAR((cost - cost.min()) / (np.ptp(cost) or 1))
    tiles = axes.barh(row, 6.8, 0.88, left=starts.day - 0.4, color=tint, edgecolor=style.FAINT)
    tiles[0].set(edgecolor=style.INK, linewidth=2)
    axes.bar_label(tiles, [digits(each / divisor) for each in cost], label_type="center")
    months = pd.date_range(starts.min().replace(day=1), periods=row.max() + 1, freq="MS")
    axes.set_yticks(range(len(months)), map(month_name, months))
    axes.set(
        ylim=(row.max() + 0.6, -0.6),
        xlim=(0, 38),
        xticks=[1, 8, 15, 22, 29],
        xlabel="First day of the outage",
    )
    axes.set_title(f"Profit lost, {unit}")
    axes.grid(False)
    finding = f"The choice of week is worth up to {units.money(np.ptp(cost))}"
    return Chart(finding, style.to_svg(figure), "Each tile begins on the outage's first day. The cheapest is framed.")
