"""The plant's own record beside the replay."""

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import legend, panels, steps, time_axis
from hydroplan.reporting.parts.page import Chart, Section, Table
from hydroplan.reporting.parts.words import Units, energy, long_date, number, percent, ratio
from hydroplan.results.dataset import local_times

_BANDS = 5
_WEEK_HOURS = 168


def _real_and_replayed_mw(backtest: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Returns the MW, [plant or replay, mode, period], and the hours of each period that the record covers.

    A period that the record does not cover has 0 hours.
    """
    real = [backtest["actual_pump_mw"], backtest["actual_generate_mw"]]
    replayed = [backtest["pump_mw"], backtest["generate_mw"]]
    is_recorded = backtest["actual_generate_mw"].notnull().to_numpy()
    return np.nan_to_num(np.array([real, replayed])), backtest["hours"].to_numpy() * is_recorded


def actual_summary(backtest: xr.Dataset, units: Units) -> str:
    """Returns the sentences that set the real plant's output beside the replay's."""
    mw, hours = _real_and_replayed_mw(backtest)
    real, model = ((each > 0) @ hours for each in mw[:, GENERATE])
    text = f"The real plant generated {energy(float(backtest['actual_generated_mwh']))} in {real:,.0f} hours"
    if np.isfinite(cash := float(backtest["actual_cash"])):
        text += f" and pumped {energy(float(backtest['actual_pumped_mwh']))}"
        text += f", together worth {units.money(cash)} at these prices"
    return (
        f"{text}. The replay generates {energy(mw[1, GENERATE] @ hours)} in {model:,.0f} hours. The difference is no "
        "gain: the real plant also earned from reserves and balancing, and met outages."
    )


def actual_table(backtest: xr.Dataset, units: Units) -> Table:
    """Returns the real plant's figures beside the replay's, over the periods that the record covers."""
    mw, hours = _real_and_replayed_mw(backtest)
    prices = np.nan_to_num(backtest["price"])
    records_pumping = bool(backtest["actual_pump_mw"].notnull().any())
    modes = [(GENERATE, "Generated", "generating", "got")]
    if records_pumping:
        modes.append((PUMP, "Pumped", "pumping", "paid"))
    rows = []
    for mode, done, doing, paid in modes:
        mwh = [number(each @ hours) for each in mw[:, mode]]
        running_hours = [number((each > 0) @ hours) for each in mw[:, mode]]
        mean_prices = [number(ratio(each * prices @ hours, each @ hours), 2) for each in mw[:, mode]]
        rows += [
            (f"{done}, MWh", *mwh),
            (f"Hours of {doing}", *running_hours),
            (f"Mean price {paid}, {units.per_mwh}", *mean_prices),
        ]
    if records_pumping:
        net_mw = mw[:, GENERATE] - mw[:, PUMP]
        rows.append(("Net output at the market's prices", *(units.money(each * prices @ hours) for each in net_mw)))
        efficiencies = float(backtest["actual_round_trip_efficiency"]), units.plant.round_trip_efficiency
        rows.append(
            ("Round-trip efficiency: implied, and the scenario's", *(percent(each, 1) for each in efficiencies))
        )
    storage = f"at least {number(backtest['actual_storage_mwh'])}", number(units.gauge.capacity_mwh)
    rows.append(("Storage, MWh: implied, and the scenario's", *storage))
    return Table("", ("", "The real plant", "The replay"), [row for row in rows if row[1:] != ("n/a", "n/a")])


def actual_section(backtest: xr.Dataset, units: Units) -> Section:
    """Returns the section on the real plant: its figures, its loads and an ordinary week."""
    parts: list[Table | Chart] = [actual_table(backtest, units), _loads(backtest, units), _week(backtest, units)]
    return Section("Beside the real plant", parts)


def _loads(backtest: xr.Dataset, units: Units) -> Chart:
    """Returns the chart of the hours in each band of power, for the real plant and the replay."""
    mw, hours = _real_and_replayed_mw(backtest)
    modes = [GENERATE, PUMP] if mw[0, PUMP].any() else [GENERATE]
    figure, panes = panels(2.7, 1, len(modes), wspace=0.25)
    top_shares = []
    for axes, mode in zip(panes, modes, strict=True):
        edges = np.linspace(0, max(units.plant.max_mw[mode].sum(), 1e-9), _BANDS + 1)
        colour = style.GENERATE if mode == GENERATE else style.PUMP
        for offset, own, shade, label in zip(
            (-0.2, 0.2), mw[:, mode], (style.INK, colour), ("Real", "Replay"), strict=True
        ):
            counts = np.histogram(np.minimum(own, edges[-1]), edges, weights=hours * (own > 0))[0]
            axes.bar(np.arange(_BANDS) + offset, counts, 0.4, color=shade, label=label)
            top_shares.append(counts[-1] / max(counts.sum(), 1e-9))
        axes.set_xticks(range(_BANDS), [f"{edge:,.0f}" for edge in edges[1:]])
        axes.set(xlabel=f"{'Generating' if mode == GENERATE else 'Pumping'}, up to MW", ylabel="Hours")
        legend(axes)
    finding = (
        f"The real plant was in the top fifth of its power for {percent(top_shares[0])} of its generating hours, and "
        f"the replay for {percent(top_shares[1])}"
    )
    return Chart(finding, style.to_svg(figure))


def _week(backtest: xr.Dataset, units: Units) -> Chart:
    """Returns the chart of the week in which the real plant generated its median amount."""
    mw, covered = _real_and_replayed_mw(backtest)
    times, hours = local_times(backtest), backtest["hours"].to_numpy()
    day = (times.tz_localize(None) - times[0].tz_localize(None).normalize()).days
    week = np.asarray(day + times[0].day_of_week) // 7
    covered_hours = np.bincount(week, covered)
    # The week in which the clocks go forward is an hour short.
    is_whole = covered_hours >= min(covered_hours.max(), _WEEK_HOURS - 1)
    generated_mwh = pd.Series(np.bincount(week, mw[0, GENERATE] * covered))[is_whole]
    median_week = generated_mwh.sort_values().index[len(generated_mwh) // 2]
    shown = week == median_week
    edges = np.append(0, hours[shown].cumsum())
    figure, panes = panels(4.4, 3, hspace=0.3)
    steps(panes[0], edges, backtest["price"].to_numpy()[shown], style.INK, None)
    panes[0].set_ylabel(units.per_mwh)
    for axes, own, label in zip(panes[1:], mw[..., shown], ("Real, MW", "Replay, MW"), strict=True):
        steps(axes, edges, own[GENERATE], style.GENERATE, label="Generating")
        steps(axes, edges, -own[PUMP], style.PUMP, label="Pumping")
        axes.set(ylabel=label, ylim=(-1.05 * mw[:, PUMP].max() - 1, 1.05 * mw[:, GENERATE].max() + 1))
    legend(panes[1])
    time_axis(panes, times[shown], edges)
    real, model = (energy(own[shown] @ hours[shown]) for own in mw[:, GENERATE])
    finding = (
        f"In an ordinary week, from {long_date(times[shown][0])}, the plant generated {real} and the replay {model}"
    )
    return Chart(finding, style.to_svg(figure))
