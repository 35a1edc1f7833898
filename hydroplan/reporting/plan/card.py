"""The control-room card, as a panel of the page and as a sheet. `planning/year/card` says how it is made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import MONTHS, WEEKDAYS
from hydroplan.reporting.parts.page import Panel, panel
from hydroplan.reporting.parts.words import Units, listed, number, percent, runs
from hydroplan.results.dataset import local_times

#: A card that earns less of the plan's profit than this is not shown.
LEAST_SHARE = 0.85
# Beyond this many rows, a sentence is harder to read than the table.
_ROWS_SPOKEN = 7


@dataclass(frozen=True, eq=False)
class Row:
    """One row of the card: the levels to aim for in some hours of some days and months."""

    months: tuple[int, ...]  # from 0
    days: str
    first_hour: int
    end_hour: int
    price: float  # the usual one in its hours
    usual_level: float  # at its end
    levels: np.ndarray  # [outage state, column]
    worths: np.ndarray  # [column]; empty for tariffs

    @property
    def deadline(self) -> str:
        return f"{self.end_hour:02}:00"


def has_card(plan: xr.Dataset) -> bool:
    """Returns whether the plan has a card that earns enough to be shown."""
    return "card_share" in plan and float(plan["card_share"]) >= LEAST_SHARE


def card_rows(plan: xr.Dataset) -> list[Row]:
    """Returns the card's rows, from the planned year's first month on."""
    table, times = plan["card_row"].to_numpy(), local_times(plan)
    row = table[times.month - 1, times.day_of_week, times.hour]
    prices = plan["state_price"].to_numpy().mean(1)
    rows = []
    for each in dict.fromkeys(np.roll(table, 1 - times[0].month, 0).ravel().tolist()):
        months, days, hours = (np.unique(axis).tolist() for axis in np.nonzero(table == each))
        rows.append(
            Row(
                months=tuple(months),
                days=_spans(days, WEEKDAYS),
                first_hour=hours[0],
                end_hour=hours[-1] + 1,
                price=float(np.median(prices[row == each])),
                usual_level=float(plan["card_usual_level"].to_numpy()[each]),
                levels=plan["card_level"].to_numpy()[:, each],
                worths=plan["card_worth"].to_numpy()[each] if "card_worth" in plan else np.zeros(0),
            )
        )
    return rows


def card_sentence(plan: xr.Dataset, units: Units) -> str:
    """Returns what the card asks for, and what that earns."""
    rows = card_rows(plan)
    layout = plan.attrs["card_layout"]
    earns = f"earns {percent(min(float(plan['card_share']), 1))} of the plan's profit"
    first = rows[0]
    month = MONTHS[plan.indexes["day"][0].month - 1]
    season = [row for row in rows if row.months == first.months]
    if layout == "tariff":
        filling = int(np.argmax([row.levels[0, PUMP] for row in rows]))
        steps = [step for row in rows[filling:] + rows[:filling] if (step := _tariff_step(row, units))]
        if 0 < len(steps) <= _ROWS_SPOKEN and season == rows:
            return f"{'. '.join(steps)}. That {earns}."
        return f"Pump and generate to the levels that the control-room card gives for each tariff. That {earns}."
    if layout == "daily":
        when = f"On a workday in {month}"
        shown = [(row, f"by {row.deadline}") for row in season if row.days == first.days]
    elif layout == "weekly":
        when = f"In {month}"
        shown = [(row, f"by {row.days} midnight") for row in _extremes(season)]
    else:
        when = "Over the year"
        shown = [(row, f"in {MONTHS[row.months[0]]}") for row in _extremes(rows)]
    usual = listed(f"{units.reading(row.usual_level)} {time}" for row, time in shown)
    return (
        f"{when} the plan usually takes the level to {usual}. The control-room card says how such levels move with "
        f"the price, and following it {earns}."
    )


def card_panel(plan: xr.Dataset, units: Units) -> Panel:
    """Returns the card for the page, where the reader picks the month, the mean price and the units that are out."""
    layout = plan.attrs["card_layout"]
    gauge, plant = units.gauge, units.plant
    rows = card_rows(plan)
    days, times = plan.indexes["day"], local_times(plan)
    prices = plan["state_price"].to_numpy().mean(1)
    least = float(plan.get("card_least_mean", 0))

    def usual_mean(months: Sequence[int]) -> int:
        return round(max(prices[np.isin(times.month - 1, months)].mean(), least, 1))

    blocks: dict[tuple[int, ...], list[Row]] = {}
    for row in rows:
        blocks.setdefault(tuple(range(12)) if layout == "seasonal" else row.months, []).append(row)
    lines = [
        ("pump", "Pump under", plant.round_trip_efficiency, -plant.pumping_fee),
        ("generate", "Generate over", 1.0, plant.generating_cost),
    ]
    return panel(
        "hydroplan.reporting.plan",
        "card",
        layout=layout,
        blocks=[(_spans(months, MONTHS), months, usual_mean(months), each) for months, each in blocks.items()],
        months=[(m, MONTHS[m], usual_mean([m])) for m in dict.fromkeys(days.month - 1)],
        month_names=MONTHS,
        states=_states(plan, units),
        lines=[line for line, mw in zip(lines, units.plant.max_mw, strict=True) if mw.any()],
        mean_name=_mean_name(plan),
        least=least,
        per_mwh=units.per_mwh,
        top=gauge.capacity_mwh,
        level=lambda mwh: units.reading(mwh).rstrip("\xa0m%"),
        metres=gauge.has_elevations,
        number=number,
        footnotes=list(_footnotes(plan, units)),
    )


def card_frame(plan: xr.Dataset) -> pd.DataFrame:
    """Returns the card as a sheet, with every unit available.

    A tariff's card has a line for each row. A market's card has a line for each figure.
    """
    lines = []
    for row in card_rows(plan):
        when = {"months": _spans(row.months, MONTHS), "days": row.days, "by": row.deadline}
        if not len(row.worths):
            lines.append(when | dict(zip(("pump_up_to_mwh", "generate_down_to_mwh"), row.levels[0], strict=True)))
        for worth, level in zip(row.worths, row.levels[0], strict=False):
            lines.append(when | {"water_value_over_mean_price": worth, "level_mwh": level})
    return pd.DataFrame(lines)


def _extremes(rows: list[Row]) -> list[Row]:
    """Returns the rows with the highest and the lowest usual level."""
    return [pick(rows, key=lambda row: row.usual_level) for pick in (max, min)]


def _tariff_step(row: Row, units: Units) -> str:
    pump, generate = row.levels[0]
    acts = []
    if pump > 0:
        acts.append(f"pump up to {units.reading(pump)}")
    if generate < units.gauge.capacity_mwh:
        acts.append(f"generate down to {units.reading(generate)}")
    hours = "" if row.end_hour - row.first_hour == 24 else f", {row.first_hour:02}:00 to {row.deadline}"
    return f"{row.days}{hours}: {listed(acts)}" if acts else ""


def _spans(chosen: Sequence[int], names: Sequence[str]) -> str:
    """Returns the chosen months or weekdays in words, such as "December to February"."""
    if len(chosen) == len(names):
        return "Every day" if names is WEEKDAYS else "All year"
    spells = runs(np.isin(range(len(names)), chosen))
    if names is MONTHS and 0 in chosen and len(names) - 1 in chosen:
        spells = [(spells[-1][0], spells[0][1]), *spells[1:-1]]
    return listed(
        names[first] if end - first == 1 else f"{names[first]} {'and' if end - first == 2 else 'to'} {names[end - 1]}"
        for first, end in spells
    )


def _mean_name(plan: xr.Dataset) -> str:
    days = int(plan.get("card_mean_days", 1))
    return "today's mean price" if days == 1 else f"the mean price of the last {days} days"


def _states(plan: xr.Dataset, units: Units) -> list[tuple[int, str]]:
    """Returns the number and name of each outage state in which anything can still run."""
    ratings = units.plant.max_mw
    shares = np.stack([plan["state_pump_share"], plan["state_generate_share"]], axis=1)
    unit_count = ratings.shape[1]
    whole_mw = ratings.sum(1)
    units_alike = not np.ptp(ratings, axis=1).any()
    states = []
    for state, left_mw in enumerate(shares * whole_mw):
        if not left_mw.any():
            continue
        units_out = round((1 - shares[state, GENERATE]) * unit_count)
        if state == 0:
            name = "None"
        elif units_alike and np.allclose(1 - shares[state], units_out / unit_count):
            name = f"{units_out} of {unit_count}"
        else:
            lost_mw = whole_mw - left_mw
            name = f"{number(lost_mw[GENERATE])} MW generating, {number(lost_mw[PUMP])} MW pumping"
        states.append((state, name))
    return states


def _footnotes(plan: xr.Dataset, units: Units) -> Iterator[str]:
    plant, layout = units.plant, plan.attrs["card_layout"]
    if not units.gauge.has_elevations:
        yield f"100% is {units.level(units.gauge.capacity_mwh)}."
    if layout != "tariff":
        yield f"Count a mean price under {float(plan['card_least_mean']):g} as {float(plan['card_least_mean']):g}."
        yield "“Usually” is where the plan stands on average, and no target."
    if layout == "daily" and units.market.holiday_region:
        yield "A public holiday counts as a Sunday."
    if plant.windows and layout != "tariff":
        yield "Run only within the plant's windows."
    if plant.reservoir.limits:
        yield f"The limits come first: {'; '.join(units.limit(limit) for limit in plant.reservoir.limits)}."
    yield (
        f"In sample years with every unit there, the card earns {percent(min(float(plan['card_share']), 1))} of what "
        "the full plan does."
    )
