"""The workbook of a budget. Months run across, and every sum is a formula that follows a changed cell."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from xlsxwriter.utility import xl_rowcol_to_cell

from hydroplan.reporting.budget.summary import STEPS, moved
from hydroplan.reporting.parts.levels import MILLION, shown
from hydroplan.reporting.parts.sheets import Formula
from hydroplan.reporting.parts.words import Units, month_name
from hydroplan.results.budget_file import is_update, periods_of

# The heading stands above the lines, and each line's name and unit to the left of its months.
_TOP, _LEFT = 1, 2
_STATISTICS = {"mean": "Expected", "p5": "Low (5%)", "p50": "Median", "p95": "High (95%)"}


class _Sheet:
    """Lines with a cell for each month, and their sums by quarter, by year and in all."""

    def __init__(self, months: pd.DatetimeIndex) -> None:
        self._months = months
        self._sums = {each.name: np.flatnonzero(each.months) for each in periods_of(months) if each.kind != "month"}
        self._sums["Total"] = np.arange(len(months))
        self._rows: list[list] = []
        self._values: dict[str, np.ndarray] = {}

    def line(self, name: str, unit: str, values: Sequence[float] | np.ndarray, adds_up: bool = True) -> None:
        self._add(name, unit, np.asarray(values), list(map(float, values)), adds_up)

    def total(self, name: str, unit: str, signs: Mapping[str, int]) -> None:
        """Adds a line that is the sum of earlier lines, each with its sign."""
        rows = {_TOP + list(self._values).index(each): sign for each, sign in signs.items()}
        values = np.sum([sign * self._values[each] for each, sign in signs.items()], axis=0)
        cells = []
        for column, value in enumerate(values, _LEFT):
            terms = "".join(f"{'+' if sign > 0 else '-'}{xl_rowcol_to_cell(row, column)}" for row, sign in rows.items())
            cells.append(Formula("=" + terms.removeprefix("+"), value))
        self._add(name, unit, values, cells, adds_up=True)

    def _add(self, name: str, unit: str, values: np.ndarray, cells: list, adds_up: bool) -> None:
        row = _TOP + len(self._rows)
        for months in self._sums.values():
            first, last = (xl_rowcol_to_cell(row, _LEFT + month) for month in months[[0, -1]])
            cells.append(Formula(f"=SUM({first}:{last})", values[months].sum()) if adds_up else np.nan)
        self._rows.append([name, unit, *cells])
        self._values[name] = values

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["Line", "Unit", *map(month_name, self._months), *self._sums])


def sheets_of(budget: xr.Dataset, units: Units) -> dict[str, pd.DataFrame]:
    """Returns the sheets by their titles. An update has the days so far first."""
    sheets: dict[str, pd.DataFrame] = {}
    if is_update(budget):
        sheets |= {"So far": _so_far(budget, units), "Outlook": _outlook(budget, units)}
    if "bridge" in budget:
        sheets["The rest" if is_update(budget) else "Budget"] = _budget(budget, units)
        sheets |= {"Ranges": _ranges(budget, units), "Sensitivities": _sensitivities(budget, units)}
    return sheets | {"Inputs": units.input_frame}


def _ranges(budget: xr.Dataset, units: Units) -> pd.DataFrame:
    amounts = np.vstack([budget["period_profit"], budget["profit"]]).T
    columns = {"Period": [*budget["period"].values, "Total"], "Unit": units.currency}
    return pd.DataFrame(columns | dict(zip(_STATISTICS.values(), amounts, strict=True)))


def _sensitivities(budget: xr.Dataset, units: Units) -> pd.DataFrame:
    less, more = budget["sensitivity"].to_numpy().T
    changes = [moved(budget, driver) for driver in budget["driver"].values]
    return pd.DataFrame({"Change": changes, "Unit": units.currency, "With less": less, "With more": more})


def _budget(budget: xr.Dataset, units: Units) -> pd.DataFrame:
    sheet, money = _Sheet(budget.indexes["month"]), units.currency
    for step, name in STEPS.items():
        sheet.line(name, money, budget["bridge"].sel(step=step).values)
    sheet.total("Budget", money, dict.fromkeys(STEPS.values(), 1))
    sheet.total("With each day's prices known", money, {"Budget": 1, STEPS["bidding"]: -1})
    for product in budget["reserve"].values if "product_income" in budget else ():
        sheet.line(
            f"Income from {product}, with prices known", money, budget["product_income"].sel(reserve=product).values
        )
    sheet.line("Generated", "MWh", budget["generated_mwh"].values)
    sheet.line("Pumped", "MWh", budget["pumped_mwh"].values)
    sheet.line("Inflow", "MWh", budget["inflow_mwh"].values)
    sheet.line("Starts", "", budget["starts"].values)
    sheet.line("Mean price", units.per_mwh, budget["mean_price"].values, adds_up=False)
    for reservoir, levels in zip(units.plant.reservoirs, shown(budget, "level"), strict=True):
        name, unit, scale = (f"Level of {reservoir.name}", "m3", MILLION) if reservoir.name else ("Level", "MWh", 1)
        sheet.line(f"{name} at the month's end", unit, levels * scale, adds_up=False)
    return sheet.frame()


def _so_far(update: xr.Dataset, units: Units) -> pd.DataFrame:
    sheet, money = _Sheet(update.indexes["past_month"]), units.currency
    sheet.line("Budget, by the meter", money, update["budget"].values)
    sheet.line("Actual", money, update["actual"].values)
    sheet.total("Variance", money, {"Actual": 1, "Budget, by the meter": -1})
    explained = [cause.title() for cause in update["cause"].values[:-1]]
    for name, amounts in zip(explained, update["variance"].values, strict=False):
        sheet.line(name, money, amounts)
    sheet.total("Operation", money, {"Variance": 1} | dict.fromkeys(explained, -1))
    sheet.line("Estimated in gaps, and part of actual", money, update["estimated"].values)
    sheet.line("Budgeted, and not shown by a meter", money, update["unmetered_budget"].values)
    sheet.line("Generated, budget", "MWh", update["budget_generated_mwh"].values)
    sheet.line("Generated, actual", "MWh", update["actual_generated_mwh"].values)
    sheet.line("Pumped, actual", "MWh", update["actual_pumped_mwh"].values)
    return sheet.frame()


def _outlook(update: xr.Dataset, units: Units) -> pd.DataFrame:
    """Returns the budget, the days so far, the rest, and the sum of the last two, by statistic."""
    columns: dict[str, list] = {
        "Line": ["Budget", "Actual so far", "The rest", "Outlook"],
        "Unit": [units.currency] * 4,
    }
    actual = float(update["actual"].sum())
    figures = zip(*(update[name].values for name in ("statistic", "against_profit", "profit")), strict=True)
    for column, (statistic, approved, rest) in enumerate(figures, _LEFT):
        whole = Formula(
            f"=SUM({xl_rowcol_to_cell(_TOP + 1, column)}:{xl_rowcol_to_cell(_TOP + 2, column)})", actual + rest
        )
        columns[_STATISTICS[statistic]] = [approved, actual, rest, whole]
    return pd.DataFrame(columns)
