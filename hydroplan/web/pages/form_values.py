"""What the template of a draft's form needs, besides the draft."""

import json
from typing import Any

import numpy as np
import pandas as pd

from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.reporting.parts.words import Units, number
from hydroplan.reporting.schedule.summary import days_of
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import resolve
from hydroplan.web import form
from hydroplan.web.accepted import SCHEDULE
from hydroplan.web.arguments import modes_of, states_by
from hydroplan.web.charts import price_chart
from hydroplan.web.day_clock import day_at
from hydroplan.web.describing import description, preview_of
from hydroplan.web.drafts import Draft
from hydroplan.web.facts import OUTAGE, TRADES
from hydroplan.web.outages import KINDS
from hydroplan.web.outdated import level_reasons
from hydroplan.web.tries import price_notes
from hydroplan.web.uploads import MOST_BYTES, SLOTS
from hydroplan.web.water_fields import field_name, kind_of

TOO_LARGE = f"That is more than {MOST_BYTES // 10**6} MB, so it was not taken. Export fewer days or zones."


def form_values(draft: Draft, scenario: Scenario) -> dict[str, Any]:
    study, clock, start, prices = resolve(scenario), draft.clock, draft.start, draft.prices
    units, shown = Units(study.plant, study.market, study.settings), form.shown(draft)
    shows_notes = draft.is_fresh and draft.latest is not None and draft.latest.kind == SCHEDULE
    other_day = None
    if draft.understood.prices is not None and prices is None:
        other_day = day_at(draft.understood.prices.index[0], scenario)
    return _plant(draft, scenario, units) | {
        "plant": scenario.name,
        "scenario": scenario,
        "shown": json.dumps(shown),
        "is_today": form.is_today(draft, scenario),
        "prices": prices,
        "price_chart": None if prices is None else price_chart(prices, units),
        "price_notes": [] if shows_notes else price_notes(draft),
        "scheduled_on_them": _scheduled_on(draft, prices),
        "other_day": other_day,
        "other_schedule": other_day and draft.facts.standing(other_day).last,
        "start": clock.value(start),
        "start_label": clock.label(start),
        "starts": {clock.value(time): clock.label(time) for time in draft.calendar.times},
        "later_readings": any(each.time > start for each in draft.readings),
        "times": _times(draft),
        "rows": shown["rows"],
        "blank": ["", "out", "", "", ""],
        "holder": next((run for run in reversed(draft.standing.schedules) if "sold_mw" in run.schedule), None),
        "facts": _facts_in_force(draft),
        "pasted": {slot: form.pasted_text(draft, slot) for slot in SLOTS},
        "period": draft.latest and days_of(draft.latest.result),
        "in_use": {kind_of(name) for name, value in draft.fields.items() if value} | set(draft.uploads),
        "kinds": KINDS,
        "descriptions": {
            slot: description(slot, preview_of(upload.path, slot, draft.fields), draft.fields, scenario)
            for slot, upload in draft.uploads.items()
        },
        "most_bytes": MOST_BYTES,
        "too_large": TOO_LARGE,
    }


def _plant(draft: Draft, scenario: Scenario, units: Units) -> dict[str, Any]:
    """Returns how the plant stands at the draft's start by what is accepted, and where that comes from."""
    names, start = units.plant.unit_names, draft.start
    source, reading = draft.source(start), draft.reading_at(start)
    states = states_by(source, start, units.plant) if source else None
    typed, levels = reading.fields if reading else {}, {}
    for place, reservoir in enumerate(units.plant.reservoirs):
        field = field_name("level", reservoir.name)
        levels[field] = typed.get(field) or _level_text(reservoir, states[place].level if states else np.nan, units)
    modes = zip(names, modes_of(states, names), strict=True)
    rests_on_source = (
        source is not None and source.day == draft.day and not levels.keys() <= draft.plant_at(start).keys()
    )
    return {
        "source": reading.run if reading else source,
        "levels": levels,
        "reservoirs": units.plant.reservoir_names,
        "field_name": field_name,
        "modes": {unit: typed.get(f"state:{unit}", mode) for unit, mode in modes},
        "level_doubts": level_reasons(source, draft.facts, scenario) if source and rests_on_source else [],
    }


def _level_text(reservoir: Reservoir, mwh: float, units: Units) -> str:
    """Returns a level as it could be typed, or nothing if it is not known."""
    if np.isnan(mwh):
        return ""
    return (
        units.volume(reservoir, float(reservoir.gauge.to_m3(mwh)))
        if reservoir.name
        else f"{number(mwh)} MWh ({units.reading(mwh)})"
    )


def _times(draft: Draft) -> dict[str, str]:
    """Returns the times that an outage can be given, as values with their labels."""
    clock = draft.clock
    own = [time for outage in draft.outages.values() for time in (outage.since, outage.until) if time]
    return {
        clock.value(time): clock.label(time) for time in sorted({*clock.quarters.times, clock.end, draft.start, *own})
    }


def _facts_in_force(draft: Draft) -> list[str]:
    """Returns the accepted facts of the day in words."""
    facts, outages, trades = draft.facts, draft.outages, draft.trades
    return [
        facts.in_words(fact)
        for fact in facts.all
        if fact.value
        and (fact.subject in outages if fact.kind == OUTAGE else fact.run.day == draft.day)
        and (fact in trades if fact.kind == TRADES else facts.latest[fact.kind, fact.subject] is fact)
    ]


def _scheduled_on(draft: Draft, prices: pd.Series | None) -> bool:
    """Returns whether the result's own chart has these prices."""
    if prices is None or draft.latest is None or draft.latest.kind != SCHEDULE:
        return False
    used = draft.latest.result["price"].to_series().tz_localize("UTC")
    return np.array_equal(prices.reindex(used.index), used)
