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


def _both(backtest: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """MW [plant or replay, mode, period], and the hours of the periods that the record covers."""
    mw = np.array([[backtest[f"{whose}{side}_mw"] for side in ("pump", "generate")] for whose in ("actual_", "")])
    return np.nan_to_num(mw), backtest["hours"].to_numpy() * backtest["actual_generate_mw"].notnull().to_numpy()


def actual_summary(backtest: xr.Dataset, units: Units) -> str:
    mw, hours = _both(backtest)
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
    mw, hours = _both(backtest)
    prices, pumps = np.nan_to_num(backtest["price"]), bool(backtest["actual_pump_mw"].notnull().any())
    rows = []
    for mode, done, doing, paid in ((GENERATE, "Generated", "generating", "got"), (PUMP, "Pumped", "pumping", "paid"))[
        : 1 + pumps
    ]:
        own = mw[:, mode]
        rows += [
            (f"{done}, MWh", *(number(each @ hours) for each in own)),
            (f"Hours of {doing}", *(number((each > 0) @ hours) for each in own)),
            (
                f"Mean price {paid}, {units.per_mwh}",
                *(number(ratio(each * prices @ hours, each @ hours), 2) for each in own),
            ),
        ]
    if pumps:
        rows.append(
            (
                "Net output at the market's prices",
                *(units.money(np.diff(each, axis=0)[0] * prices @ hours) for each in mw),
            )
        )
        efficiencies = float(backtest["actual_round_trip_efficiency"]), units.plant.reservoir.round_trip_efficiency
        rows.append(
            ("Round-trip efficiency: implied, and the scenario's", *(percent(each, 1) for each in efficiencies))
        )
    storage = f"at least {number(backtest['actual_storage_mwh'])}", number(units.gauge.capacity_mwh)
    rows.append(("Storage, MWh: implied, and the scenario's", *storage))
    return Table("", ("", "The real plant", "The replay"), [row for row in rows if row[1:] != ("n/a", "n/a")])


def actual_section(backtest: xr.Dataset, units: Units) -> Section:
    parts: list[Table | Chart] = [actual_table(backtest, units), _loads(backtest, units), _week(backtest, units)]
    return Section("Beside the real plant", parts)


def _loads(backtest: xr.Dataset, units: Units) -> Chart:
    mw, hours = _both(backtest)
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
    """The week in which the real plant generated its median amount."""
    mw, covered = _both(backtest)
    times, hours = local_times(backtest), backtest["hours"].to_numpy()
    week = (
        np.asarray((times.tz_localize(None) - times[0].tz_localize(None).normalize()).days + times[0].day_of_week) // 7
    )
    whole = np.bincount(week, covered)
    amounts = pd.Series(np.bincount(week, mw[0, GENERATE] * covered))[whole >= min(whole.max(), _WEEK_HOURS - 1)]
    shown = week == amounts.sort_values().index[len(amounts) // 2]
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
