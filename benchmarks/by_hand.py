"""A report's printed card, read from its text and followed hour by hour: an independent check on what it earns.

Nothing of hydroplan is used. The card must be for market prices, and give its levels in per cent.
"""

import calendar
import html
import re

import pandas as pd

_WORDS = {
    "pump": {"any": float("inf"), "never": -float("inf")},
    "generate": {"any": -float("inf"), "never": float("inf")},
}


def printed_rules(page):
    """The pumping and the generating rules, each a list of factor and level, by month, weekday and hour."""
    rules = {}
    for months, head, body in re.findall(r'data-months="([\d ]+)".*?<thead>(.*?)<tbody[^>]*>(.*?)</tbody>', page, re.S):
        months, lines = (
            [int(month) + 1 for month in months.split()],
            [_cells(line) for line in body.split("</tr>")[:-1] if 'class="limit"' not in line],
        )
        bands = [(int(low), int(high)) for low, high in re.findall(r"(\d+) to (\d+)%", head)]
        for its_months, days, hours, rule in _banded(months, lines, bands) if bands else _daily(months, lines):
            rules |= {(month, day, hour): rule for month in its_months for day in days for hour in hours}
    return rules


def by_hand(page, prices, mw, top, efficiency, end, holidays=()):
    """The profit from half full, with water above or below the level `end` at the mean price.

    `prices` is an hourly Series in local time. The reader rounds each of the card's prices to a whole number.
    """
    rules, text = printed_rules(page), " ".join(page.split())
    days = re.search(r"the mean of the last (\d+) days, with today", text)
    today = prices.groupby(prices.index.date).mean()
    halfway = (today + today.rolling(int(days[1]) if days else 1, 1).mean()) / 2
    references = halfway.clip(float(re.search(r"If that is under ([\d.]+)", text)[1])).to_dict()
    holidays = set(pd.DatetimeIndex(holidays).date) if "A public holiday counts as a weekend" in text else ()
    level, cash = top / 2, 0.0
    for time, price in prices.items():
        reference = references[time.date()]
        pumping, generating = rules[time.month, 6 if time.date() in holidays else time.weekday(), time.hour]
        up_to = max([0] + [limit for factor, limit in pumping if price < round(factor * reference, 0)])
        down_to = min([100] + [limit for factor, limit in generating if price > round(factor * reference, 0)])
        pumped = min(max(up_to / 100 * top - level, 0) / efficiency, mw)
        generated = min(max(level - down_to / 100 * top, 0), mw)
        level, cash = level + efficiency * pumped - generated, cash + price * (generated - pumped)
    return cash + prices.mean() * (level - end)


def _cells(line):
    return [html.unescape(cell).strip() for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", line, re.S)]


def _factor(text, mode):
    return _WORDS[mode][text] if text in _WORDS[mode] else float(text)


def _daily(months, lines):
    for kind, hours, *figures in lines:
        if kind:
            days = range(5) if kind == "Workday" else range(5, 7)
        rule = [
            [] if factor == "never" else [(_factor(factor, mode), int(limit.rstrip("%")))]
            for mode, factor, limit in zip(_WORDS, figures[::2], figures[1::2], strict=True)
        ]
        yield months, days, range(int(hours[:2]), int(hours[-2:])), rule


def _banded(months, lines, bands):
    for (name, _, *pumping), (_, *generating) in zip(lines[::2], lines[1::2], strict=True):
        rule = (
            [(_factor(text, "pump"), high) for text, (_, high) in zip(pumping, bands, strict=True)],
            [(_factor(text, "generate"), low) for text, (low, _) in zip(generating, bands, strict=True)],
        )
        if name in calendar.day_abbr:
            yield months, [list(calendar.day_abbr).index(name)], range(24), rule
        else:
            yield [list(calendar.month_abbr).index(name)], range(7), range(24), rule
