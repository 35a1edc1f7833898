"""The seasonal report's parts on a scheme: its drawing, its stations, and each reservoir's guide curve."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.domain.time.calendar import MONTHS
from hydroplan.reporting.parts.page import Chart, Section, Table, table_of
from hydroplan.reporting.parts.words import Units, cubic_metres, energy, month_name, number
from hydroplan.reporting.plan import charts, views
from hydroplan.reporting.plan.machines import reserve_income
from hydroplan.reporting.plan.scheme_drawing import scheme_drawing
from hydroplan.reporting.plan.scheme_views import by_month, guide_frame, reservoir_frame

# A reservoir whose monthly guide levels differ by less than this share of it has no season.
_SEASONAL = 0.25


def scheme_advice(plan: xr.Dataset, units: Units) -> str:
    """Returns how the plan runs the reservoirs that follow the seasons."""
    guides = guide_frame(plan, units.plant)
    seasons = [
        _season(each, by_month(guides[guides["reservoir"] == each.name]), units) for each in units.plant.reservoirs
    ]
    return " ".join(
        [
            *(f"{text}." for text in seasons if text),
            "No card can run several stations, so make a schedule for each day.",
        ]
    )


def _season(reservoir: Reservoir, months: pd.DataFrame, units: Units) -> str:
    """Returns when a reservoir is usually lowest and highest, or nothing if it has no season."""
    gauge = reservoir.gauge
    levels = gauge.from_m3(months["guide_m3"].to_numpy())
    if np.ptp(levels) < _SEASONAL * gauge.capacity_mwh:
        return ""
    low, high = (
        f"{units.reading(levels[month], gauge)} in {MONTHS[months['day'].iloc[month].month - 1]}"
        for month in (levels.argmin(), levels.argmax())
    )
    return f"The plan usually draws {reservoir.name} down to {low}, and fills it to {high}"


def scheme_sections(plan: xr.Dataset, units: Units, critical: pd.DataFrame) -> list[Section]:
    """Returns a section for each reservoir, and one on the whole scheme. `critical` is `critical_level_frame`."""
    figures, guides = reservoir_frame(plan), guide_frame(plan, units.plant)
    best = figures.iloc[figures["profit"].argmax()]
    drawing = Chart(
        f"The station of {best.reservoir} earns most",
        scheme_drawing(units, figures["inflow_m3"].to_numpy()),
        "Each reservoir has its usable volume, and over it the inflow from its own catchment.",
    )
    sections = []
    for place, reservoir in enumerate(units.plant.reservoirs):
        months = by_month(guides[guides["reservoir"] == reservoir.name])
        chart = Chart(
            _season(reservoir, months, units) or f"The level of {reservoir.name} has little to do with the season",
            charts.level_range(plan, units, critical[critical["reservoir"] == reservoir.name], place),
            charts.levels_caption(reservoir.units),
        )
        sections.append(Section(reservoir.name, [chart, _guide_table(reservoir, months, units)]))
    return [*sections, Section("The scheme", [drawing, *_stations(plan, figures, units)])]


def _stations(plan: xr.Dataset, figures: pd.DataFrame, units: Units) -> Iterator[Table | str]:
    yield Table(
        "A mean year",
        ("Reservoir", "Its station's profit", "Generated", "Pumped", "Spilled"),
        [
            (
                row.reservoir,
                units.money(row.profit),
                energy(row.generated_mwh),
                energy(row.pumped_mwh),
                cubic_metres(row.spilled_m3),
            )
            for row in figures.itertuples()
        ],
    )
    yield (
        "A station's profit is what its units sell, less what they buy and cost. It pays nothing for water from above."
    )
    if reserve_income(plan):
        water, total = float(views.mean_year(plan, "water_gain")), float(plan["profit"].sel(statistic="mean"))
        yield f"The scheme's profit also has {units.money(total - water - figures['profit'].sum())} from reserves."


def _guide_table(reservoir: Reservoir, months: pd.DataFrame, units: Units) -> Table:
    gauge = reservoir.gauge

    def readings(column: str) -> list[str]:
        return [units.reading(mwh, gauge) for mwh in gauge.from_m3(months[column].to_numpy())]

    def worths(column: str, decimals: int) -> list[str]:
        return [number(value, decimals).replace("n/a", "") for value in months[column]]

    columns = {
        "Month": list(map(month_name, months["day"])),
        "Guide curve": [units.volume(reservoir, m3) for m3 in months["guide_m3"]],
        "90% of the time": [
            f"{low} to {high}" for low, high in zip(readings("p5_m3"), readings("p95_m3"), strict=True)
        ],
        f"Water value, {units.currency}/m³": worths("water_value_per_m3", 3),
        f"At this station, {units.per_mwh}": worths("station_water_value", 0),
    }
    caption = f"{reservoir.name}: a m³ is worth what it will earn here and at every station below, at usual prices"
    return table_of(caption, columns)
