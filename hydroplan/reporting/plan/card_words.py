"""The card's rules in sentences. templates/now.js writes the same sentences for what the reader types."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import MONTHS, WEEKDAYS
from hydroplan.reporting.parts.words import Units, listed, number, percent
from hydroplan.reporting.plan.card_rows import Card, Row, Rule
from hydroplan.results.dataset import local_times

#: The words of each mode: its verb, the side of the price, and the way to the level.
WORDS = {PUMP: ("pump", "below", "up to"), GENERATE: ("generate", "above", "down to")}
# Beyond this many rows, a sentence is harder to read than the table.
_ROWS_SPOKEN = 7


@dataclass(frozen=True)
class Situation:
    """What a reader knows when looking up the card."""

    month: int  # from 0
    weekday: int
    hour: int
    mwh: float
    mean_price: float


def usual_situations(plan: xr.Dataset, card: Card, units: Units) -> list[Situation]:
    """Returns a Monday night in each month of the planned year, with the month's usual level and mean price."""
    prices = pd.Series(plan["state_price"].to_numpy().mean(1)).groupby(local_times(plan).month).mean()
    months = plan.indexes["day"].month
    levels = pd.Series(plan["level_range"].sel(percentile=50).to_numpy()).groupby(months).median()
    full = units.gauge.capacity_mwh
    # A whole per cent, kept off the ends and off the edge of a band, reads best as an example.
    per_cent = (100 * levels / full).round().clip(5, 95)
    per_cent += per_cent % 20 == 0
    return [
        Situation(month - 1, 0, 0, per_cent[month] / 100 * full, round(max(prices[month], card.least_mean, 1)))
        for month in dict.fromkeys(months)
    ]


def day_names(card: Card, units: Units) -> dict[int, str]:
    """Returns the kinds of day that the card tells apart, each under one of its weekdays."""
    if card.layout == "daily":
        return {0: "Workday", 5: "Weekend or holiday" if units.market.holiday_region else "Weekend"}
    return {0: ""} if (card.table == card.table[:, :1]).all() else dict(enumerate(WEEKDAYS))


def order(mode: int, rule: Rule | None, reference: float, card: Card, units: Units) -> str:
    """Returns a rule at this reference price, such as "pump below 62 EUR/MWh, up to 75%"."""
    verb, side, way = WORDS[mode]
    if rule is None:
        return f"do not {verb}"
    if card.layout == "tariff":
        return f"{verb} {way} {units.reading(rule.mwh)}"
    price = "at any price" if rule.always else f"{side} {units.price(rule.share * reference)}"
    return f"{verb} {price}, {way} {units.reading(rule.mwh)}"


def orders(card: Card, now: Situation, units: Units) -> list[str]:
    """Returns what the card asks of the pumps and of the turbines."""
    row = card.row_at(now.month, now.weekday, now.hour)
    return [order(mode, card.rule_at(row, mode, now.mwh), now.mean_price, card, units) for mode in card.modes]


def when(card: Card, now: Situation, units: Units) -> str:
    """Returns a situation in words, such as "January, Workday, 00:00 to 06:00, level 45%, mean price 98 EUR/MWh"."""
    hours = card.row_at(now.month, now.weekday, now.hour).hours
    price = "" if card.layout == "tariff" else f"mean price {units.price(now.mean_price)}"
    said = (MONTHS[now.month], day_names(card, units)[now.weekday], hours, f"level {units.reading(now.mwh)}", price)
    return ", ".join(filter(None, said))


def earnings(plan: xr.Dataset, units: Units) -> str:
    """Returns what the card earns of the plan's profit, and what earns the rest."""
    share = percent(min(float(plan["card_share"]), 1))
    sentence = f"Following the control-room card earns {share} of the plan's profit."
    if units.market.products:
        sentence += " The card sells no reserves."
    return sentence if share == "100%" else f"{sentence} A schedule made for each day earns the rest."


def card_sentence(plan: xr.Dataset, card: Card, units: Units) -> str:
    """Returns a short card whole, or else what the card asks for as the year begins, and what that earns."""
    if whole := short_card(plan, card, units):
        return whole
    now = usual_situations(plan, card, units)[0]
    return f"{when(card, now, units)}: {'; '.join(orders(card, now, units))}. {earnings(plan, units)}"


def short_card(plan: xr.Dataset, card: Card, units: Units) -> str:
    """Returns all of a card for tariffs in sentences, or nothing if it is too long or is for a market."""
    if card.layout != "tariff" or len(card.rows[0].months) < 12:
        return ""
    filling = int(np.argmax([card.levels[0, row.number, PUMP, 0] for row in card.rows]))
    steps = [step for row in card.rows[filling:] + card.rows[:filling] if (step := _tariff_step(card, row, units))]
    if not 0 < len(steps) <= _ROWS_SPOKEN:
        return ""
    return f"{'. '.join(steps)}. That earns {percent(min(float(plan['card_share']), 1))} of the plan's profit."


def worked_example(card: Card, usual: Situation, units: Units) -> Iterator[str]:
    """Yields the sentences of one look-up in the card, with its arithmetic. `usual` gives the month and the level."""
    rows = [row for row in card.rows if usual.month in row.months]
    # A row that leaves the machines standing would show nothing.
    row = max(rows, key=lambda row: sum(card.rule_at(row, mode, usual.mwh) is not None for mode in card.modes))
    weekday = int(np.flatnonzero((card.table[usual.month] == row.number).any(1))[0])
    day = ("workday" if weekday < 5 else "weekend day") if card.layout == "daily" else WEEKDAYS[weekday]
    hour = f"{(row.first_hour + row.end_hour) // 2:02}:00 on " if row.hours else ""
    yield f"It is {hour}a {day} in {MONTHS[usual.month]}, and the level is {units.reading(usual.mwh)}."

    reference = usual.mean_price
    if card.mean_days > 1:
        apart = max(round(reference / 10), 1)
        yield (
            f"Today's prices average {units.price(reference + apart)}, and those of the last {card.mean_days} days "
            f"{number(reference - apart)}. Halfway between them is {number(reference)}."
        )
    elif card.layout != "tariff":
        yield f"Today's prices average {units.price(reference)}."
    for mode in card.modes:
        rule = card.rule_at(row, mode, usual.mwh)
        said = order(mode, rule, reference, card, units)
        if rule and not rule.always:
            factor, price = number(rule.share, 2), number(rule.share * reference)
            product = f"{factor} \N{MULTIPLICATION SIGN} {number(reference)}"
            yield f"The card has {factor}, and {product} is {price}: {said}."
        else:
            yield f"{sentence_case(said)}."


def sentence_case(text: str) -> str:
    """Returns the text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def _tariff_step(card: Card, row: Row, units: Units) -> str:
    rules = [rule for mode in card.modes for rule in card.rules(row, mode) if not rule.never]
    acts = listed(order(rule.mode, rule, 0, card, units) for rule in rules)
    return f"{', '.join(filter(None, (row.days, row.hours)))}: {acts}" if rules else ""
