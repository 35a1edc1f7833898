"""A plan's card as rows of rules. `planning/year/card` says how it is made."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import MONTHS, WEEKDAYS
from hydroplan.reporting.parts.words import Units, listed, number, runs
from hydroplan.results.dataset import local_times

#: A card that earns less of the plan's profit than this is not shown.
LEAST_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class Row:
    """One row of the card, which holds in some hours of some days and months."""

    number: int
    months: tuple[int, ...]  # from 0
    days: str
    first_hour: int
    end_hour: int
    price: float  # the usual one in its hours

    @property
    def hours(self) -> str:
        """Its hours in words, or nothing if it holds all day."""
        return f"{self.first_hour:02}:00 to {self.end_hour:02}:00" if self.end_hour - self.first_hour < 24 else ""


@dataclass(frozen=True)
class Rule:
    """An order to pump below a price up to a level, or to generate above a price down to a level."""

    mode: int
    share: float  # of the reference price; infinite if it holds at any price, or at none
    mwh: float

    @property
    def always(self) -> bool:
        return self.share == (np.inf if self.mode == PUMP else -np.inf)

    @property
    def never(self) -> bool:
        return bool(np.isinf(self.share)) and not self.always


@dataclass(frozen=True, eq=False)
class Card:
    """All the rules of a card, and the rows that they stand in."""

    layout: str
    table: np.ndarray  # [month, weekday, clock hour]: the number of the row that applies
    rows: list[Row]  # from the planned year's first month on
    shares: np.ndarray  # [outage state, row, mode, band]
    levels: np.ndarray  # the same axes, in MWh
    states: list[tuple[int, str]]  # the number and name of each outage state in which anything can still run
    modes: list[int]  # that the plant has machines for
    mean_days: int
    least_mean: float

    def row_at(self, month: int, weekday: int, hour: int) -> Row:
        return next(row for row in self.rows if row.number == self.table[month, weekday, hour])

    def rules(self, row: Row, mode: int, state: int = 0) -> list[Rule]:
        """Returns a row's rules in the order in which the level meets them: rising, or for generating falling."""
        figures = zip(self.shares[state, row.number, mode], self.levels[state, row.number, mode], strict=True)
        rules = [Rule(mode, float(share), float(mwh)) for share, mwh in figures]
        return rules if mode == PUMP else rules[::-1]

    def rule_at(self, row: Row, mode: int, mwh: float) -> Rule | None:
        """Returns the rule that holds at this level with every unit there, or None if the machines must wait."""
        ahead = [rule for rule in self.rules(row, mode) if (rule.mwh > mwh if mode == PUMP else rule.mwh < mwh)]
        return ahead[0] if ahead and not ahead[0].never else None


def is_worth_showing(plan: xr.Dataset) -> bool:
    """Returns whether the plan has a card, of any release, that earns enough to be shown."""
    return "card_share" in plan and float(plan["card_share"]) >= LEAST_SHARE


def card_of(plan: xr.Dataset, units: Units) -> Card | None:
    """Returns the plan's card, if it is worth showing. Before format 4, only a card for tariffs had rules."""
    if not is_worth_showing(plan):
        return None
    layout = plan.attrs["card_layout"]
    if layout == "tariff":
        levels = plan["card_level"].to_numpy()[..., None]
        shares = np.broadcast_to([[np.inf], [-np.inf]], levels.shape)
    elif "card_rule_price" in plan:
        shares, levels = plan["card_rule_price"].to_numpy(), plan["card_rule_level"].to_numpy()
    else:
        return None
    # Pumping up to empty, or generating down to full, is "not at any price".
    idle = np.isclose(levels, [[0], [units.gauge.capacity_mwh]])
    return Card(
        layout=layout,
        table=plan["card_row"].to_numpy(),
        rows=card_rows(plan),
        shares=np.where(idle, [[-np.inf], [np.inf]], shares),
        levels=levels,
        states=_states(plan, units),
        modes=[mode for mode in (PUMP, GENERATE) if units.plant.max_mw[mode].any()],
        mean_days=int(plan.get("card_mean_days", 1)),
        least_mean=float(plan.get("card_least_mean", 0)),
    )


def card_rows(plan: xr.Dataset) -> list[Row]:
    """Returns the card's rows, from the planned year's first month on."""
    table, times = plan["card_row"].to_numpy(), local_times(plan)
    row = table[times.month - 1, times.day_of_week, times.hour]
    prices = plan["state_price"].to_numpy().mean(1)
    rows = []
    for each in dict.fromkeys(np.roll(table, 1 - times[0].month, 0).ravel().tolist()):
        months, days, hours = (np.unique(axis).tolist() for axis in np.nonzero(table == each))
        price = float(np.median(prices[row == each]))
        rows.append(Row(each, tuple(months), spans(days, WEEKDAYS), hours[0], hours[-1] + 1, price))
    return rows


def rule_frame(card: Card) -> pd.DataFrame:
    """Returns a market's card as a sheet, with a line for each rule and with every unit available.

    A rule that holds at any price has no share, and one that never holds has no line.
    """
    return pd.DataFrame(
        {
            "months": spans(row.months, MONTHS),
            "days": row.days,
            "from": f"{row.first_hour:02}:00",
            "to": f"{row.end_hour:02}:00",
            "rule": "pump below" if mode == PUMP else "generate above",
            "share_of_reference_price": np.nan if rule.always else rule.share,
            "to_level_mwh": rule.mwh,
        }
        for row in card.rows
        for mode in card.modes
        for rule in card.rules(row, mode)
        if not rule.never
    )


def level_frame(plan: xr.Dataset) -> pd.DataFrame:
    """Returns the card's levels as a sheet, with every unit available.

    With tariffs it has a line for each row. For a market it has a line for each row and worth of water.
    """
    lines = []
    levels = plan["card_level"].to_numpy()[0]
    for row in card_rows(plan):
        when = {"months": spans(row.months, MONTHS), "days": row.days, "by": f"{row.end_hour:02}:00"}
        if "card_worth" in plan:
            for worth, level in zip(plan["card_worth"].to_numpy()[row.number], levels[row.number], strict=True):
                lines.append(when | {"water_value_over_mean_price": worth, "level_mwh": level})
        else:
            lines.append(when | dict(zip(("pump_up_to_mwh", "generate_down_to_mwh"), levels[row.number], strict=True)))
    return pd.DataFrame(lines)


def spans(chosen: Sequence[int], names: Sequence[str]) -> str:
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
