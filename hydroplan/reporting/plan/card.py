"""The control-room card as one sheet to print, with how to read it and a worked example."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from hydroplan.domain.time.calendar import MONTHS
from hydroplan.reporting.parts.page import Panel, Section, Table, panel
from hydroplan.reporting.parts.words import Units, number, percent, span
from hydroplan.reporting.plan.card_limits import month_notes, stretches_by_month
from hydroplan.reporting.plan.card_rows import Card, Row, is_worth_showing, level_frame, spans
from hydroplan.reporting.plan.card_words import WORDS, earnings, usual_situations, worked_example

_HEADING = "The control-room card"


def card_section(plan: xr.Dataset, card: Card | None, units: Units) -> Section:
    """Returns the section with the card. It is empty if there is none worth showing."""
    if card:
        return Section(_HEADING, [_sheet(plan, card, units)], new_sheet=True)
    return Section(_HEADING, list(_earlier_card(plan, units)) if is_worth_showing(plan) else [])


def _sheet(plan: xr.Dataset, card: Card, units: Units) -> Panel:
    gauge, days = units.gauge, plan.indexes["day"]
    blocks: dict[tuple[int, ...], list[Row]] = {}
    for row in card.rows:
        blocks.setdefault(tuple(range(12)) if card.layout == "seasonal" else row.months, []).append(row)
    edges = np.linspace(0, gauge.capacity_mwh, card.levels.shape[-1] + 1)
    return panel(
        "hydroplan.reporting.plan",
        "card",
        card=card,
        whose=f"{plan.attrs['name']}, {span(days[0], days[-1])}",
        blocks=[(spans(months, MONTHS), months, rows) for months, rows in blocks.items()],
        bands=[(units.reading(low).rstrip("\xa0m%"), units.reading(high)) for low, high in pairwise(edges)],
        notes=[" ".join(month_notes(stretches, units)) for stretches in stretches_by_month(plan, units)],
        words=WORDS,
        month_names=MONTHS,
        units=units,
        number=number,
        example=list(worked_example(card, usual_situations(plan, card, units)[0], units)),
        footnotes=list(_footnotes(plan, card, units)),
    )


def _footnotes(plan: xr.Dataset, card: Card, units: Units) -> Iterator[str]:
    plant = units.plant
    if not units.gauge.has_elevations:
        yield f"A level of 100% is {units.level(units.gauge.capacity_mwh)}."
    if card.layout == "daily" and units.market.holiday_region:
        yield "A public holiday counts as a weekend."
    if plant.windows and card.layout != "tariff":
        yield "Run only in the hours in which the plant may run."
    if plant.reservoir.limits:
        limits = "; ".join(units.limit(limit) for limit in plant.reservoir.limits)
        yield f"The limits come first, so start towards each in time: {limits}."
    yield f"{earnings(plan, units)} That is measured in sample years with every unit available."


def _earlier_card(plan: xr.Dataset, units: Units) -> Iterator[str | Table]:
    """Yields the card of a plan from before format 4, which has levels by water value and no rules."""
    yield (
        "This plan was saved by an earlier release. Its card gives the level at which the water is worth each share of "
        "the mean price. Make the plan again to get a card with prices to pump and to generate at."
    )
    lines = level_frame(plan).assign(when=lambda frame: frame["months"] + ", " + frame["days"] + ", by " + frame["by"])
    rows = [(str(when), own) for when, own in lines.groupby("when", sort=False)]
    for worths in dict.fromkeys(tuple(own["water_value_over_mean_price"]) for _, own in rows):
        cells = [
            (when, *map(units.reading, own["level_mwh"]))
            for when, own in rows
            if tuple(own["water_value_over_mean_price"]) == worths
        ]
        yield Table("", ("Water is worth", *map(percent, worths)), cells)
