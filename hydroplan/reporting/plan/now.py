"""The opening of the seasonal report: what to do now.

With a card, that is its rule for the time, level and price that the reader gives. Without one, it is where each
reservoir usually stands in the month, and what its water is worth there.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import MONTHS, SUNDAY, day_kinds
from hydroplan.reporting.parts.page import Panel, panel
from hydroplan.reporting.parts.words import Units
from hydroplan.reporting.plan import scheme_views, views
from hydroplan.reporting.plan.card_limits import Stretch, stretches_by_month
from hydroplan.reporting.plan.card_rows import Card, Rule
from hydroplan.reporting.plan.card_words import WORDS, day_names, orders, sentence_case, usual_situations, when

_PACKAGE = "hydroplan.reporting.plan"


def rule_panel(plan: xr.Dataset, card: Card, units: Units) -> Panel:
    """Returns the panel that looks up the card. Without its script it shows the usual night of the first month."""
    days, gauge, usual = plan.indexes["day"], units.gauge, usual_situations(plan, card, units)

    def typed(mwh: float) -> float:
        """Returns a level as the reader types it."""
        return round(float(gauge.to_metres(mwh)), 1) if gauge.has_elevations else round(100 * mwh / gauge.capacity_mwh)

    def as_data(rule: Rule) -> list[Any]:
        return ["always" if rule.always else "never" if rule.never else rule.share, typed(rule.mwh)]

    def stretch_data(stretch: Stretch) -> dict[str, Any]:
        levels = {"floor": typed(stretch.floor), "ceiling": typed(stretch.ceiling)}
        return levels | {
            "first": stretch.first_day,
            "dates": stretch.dates,
            "notes": list(_notes(stretch, card, units)),
        }

    stretches = [list(map(stretch_data, month)) for month in stretches_by_month(plan, units)]
    rows = sorted(card.rows, key=lambda row: row.number)
    is_holiday = (day_kinds(days, units.market.holiday_region) == SUNDAY) & (days.day_of_week < 5)
    data = {
        "table": card.table.tolist(),
        "hours": [row.hours for row in rows],
        "rules": {
            state: [[list(map(as_data, card.rules(row, mode, state))) for mode in card.modes] for row in rows]
            for state, _ in card.states
        },
        "words": [WORDS[mode] for mode in card.modes],
        "usual": {each.month: (typed(each.mwh), each.mean_price) for each in usual},
        "holidays": days[is_holiday].strftime("%Y-%m-%d").tolist() if card.layout == "daily" else [],
        "stretches": stretches,
        "priced": card.layout != "tariff",
        "least": card.least_mean,
        "scale": [typed(per_cent / 100 * gauge.capacity_mwh) for per_cent in range(101)],
        "metres": gauge.has_elevations,
        "perMwh": units.per_mwh,
    }
    return panel(
        _PACKAGE,
        "now",
        card=card,
        data=data,
        days=days,
        months={each.month: MONTHS[each.month] for each in usual},
        notes=dict.fromkeys(note for stretch in stretches[usual[0].month] for note in stretch["notes"]),
        day_names=day_names(card, units),
        when=when(card, usual[0], units),
        orders=list(map(sentence_case, orders(card, usual[0], units))),
    )


def _notes(stretch: Stretch, card: Card, units: Units) -> Iterator[str]:
    """Yields a sentence on each limit that holds on the days of the `stretch`, or begins soon after them."""
    if units.plant.windows and card.layout != "tariff":
        yield "Run only in the hours in which the plant may run."
    for limit in stretch.limits:
        yield f"This limit comes first: {units.limit(limit)}."
    yield from stretch.warnings


def guide_panel(plan: xr.Dataset, units: Units) -> Panel:
    """Returns the panel for a plan with no card. Without its script it shows the first month."""
    days = plan.indexes["day"]
    guides: dict[int, list[list[str]]] = {month - 1: [] for month in days.month}
    for place, by_day in enumerate(_guides(plan, units)):
        for month, own in by_day.groupby(days.month - 1).median().iterrows():
            guides[month].append(list(_guide_sentences(place, own, units)))
    months = {month: MONTHS[month] for month in guides}
    return panel(_PACKAGE, "guide", days=days, months=months, guides=guides, is_scheme=units.plant.is_scheme)


def _guides(plan: xr.Dataset, units: Units) -> Iterator[pd.DataFrame]:
    """Yields each reservoir's days, with its low, usual and high level in MWh, and its water value at the usual one."""
    names = ["low", "usual", "high"]
    if not units.plant.is_scheme:
        levels = plan["level_range"].sel(percentile=[5, 50, 95]).to_numpy()
        yield pd.DataFrame(levels, columns=names).assign(worth=views.usual_water_value(plan).to_numpy())
        return
    guides = scheme_views.guide_frame(plan, units.plant)
    for reservoir in units.plant.reservoirs:
        own = guides[guides["reservoir"] == reservoir.name]
        levels = reservoir.gauge.from_m3(own[["p5_m3", "guide_m3", "p95_m3"]].to_numpy())
        yield pd.DataFrame(levels, columns=names).assign(worth=own["station_water_value"].to_numpy())


def _guide_sentences(place: int, month: pd.Series, units: Units) -> Iterator[str]:
    plant, reservoir = units.plant, units.plant.reservoirs[place]
    low, usual, high = (units.reading(month[name], reservoir.gauge) for name in ("low", "usual", "high"))
    yield f"{reservoir.name or 'The reservoir'} usually stands at {usual}."
    if low != high:
        yield f"Nine hours in ten, its level is between {low} and {high}."
    if np.isfinite(worth := month["worth"]):
        mw, paying = plant.max_mw[:, plant.station_units[place]], []
        if mw[PUMP].any():
            price = reservoir.round_trip_efficiency * worth - plant.pumping_fee
            paying.append(f"pumping pays below {units.price(price)}")
        if mw[GENERATE].any():
            paying.append(f"generating pays above {units.price(worth + plant.generating_cost)}")
        if paying:
            yield f"At the usual level, and in the planned market, {', and '.join(paying)}."
