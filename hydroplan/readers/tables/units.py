"""Units in headers and beside numbers: prices per MWh or kWh in their currencies, power, energy and flow."""

import re
from dataclasses import dataclass, replace

from hydroplan.domain.typed import ACRE_FOOT, FOOT
from hydroplan.readers.tables.cells import Column, plain, remembered, words
from hydroplan.readers.tables.numbers import is_number
from hydroplan.readers.tables.vocabulary import DEMAND, FILLER, INFLOW, PRICE

_CODES = (
    "EUR USD GBP CHF NOK SEK DKK PLN CZK HUF RON BGN RSD MKD BAM UAH ISK AUD NZD CAD JPY CNY INR KRW BRL MXN "
    "ZAR SGD CLP COP RUB TWD"
)
_CURRENCY_NAMES = {
    **{"EUR": "euro euros eurocent", "CHF": "rp rappen", "PLN": "zł", "GBP": "pence gbx", "TRY": "tl lira"},
    **{"INR": "rs rupee rupees", "BRL": "reais", "JPY": "yen 円", "CNY": "yuan rmb 元", "KRW": "원", "CZK": "kc"},
    **{"HUF": "forint", "UAH": "грн", "RUB": "руб", "BGN": "лв"},  # noqa: RUF001
}
_CURRENCIES = {code.lower(): code for code in _CODES.split()}
_CURRENCIES |= {plain(name): code for code, names in _CURRENCY_NAMES.items() for name in names.split()}
#: These are words too, so they count only as in Ft/MWh.
_BEFORE_SLASH = {"try": "TRY", "ft": "HUF", "lei": "RON", "won": "KRW", "zl": "PLN"}
_SIGNS = {"€": "EUR", "£": "GBP", "US$": "USD", "A$": "AUD", "NZ$": "NZD", "C$": "CAD", "R$": "BRL", "NT$": "TWD"}
_SIGNS |= {"₺": "TRY", "₹": "INR", "₩": "KRW", "₴": "UAH", "₽": "RUB"}
#: Each of these is the sign of any currency whose code matches, so it names none.
SHARED_SIGNS = {"$": "..D|MXN|CLP|COP|ARS|BRL", "¥": "JPY|CNY", "kr": "NOK|SEK|DKK|ISK"}
_HUNDREDTHS = "cts?|cents?|centimes?|centimos?|eurocents?|eurct|ceur|snt|pence|gbx|rp|rappen|ore|øre|gr"
_MEGA = {"k": 1e-3, "m": 1.0, "g": 1e3}
_CUBIC_FOOT = FOOT**3
#: Each is a pattern in a `plain` heading, with its worth in m3/s or, for a volume, in m3.
_FLOWS = {
    "m3 ?(?:per |pro )?(?:s|sec|second|sek|sekunde|seg|с)|cumecs?|cms|cbm s|mc s(?:ec)?": 1.0,  # noqa: RUF001
    "m3 ?(?:per )?(?:h|hr|hour)": 1 / 3600,
    "m3 ?(?:per )?(?:d|day|tag)": 1 / 86400,
    "ml (?:per )?(?:d|day)": 1000 / 86400,
    "ac(?:re)? ?f(?:ee|oo)?t (?:per )?(?:d|day)": ACRE_FOOT / 86400,
    "(?:l|litres?|liters?) (?:per )?(?:s|sec|second)|lps|ls": 1e-3,
    "kcfs": 1000 * _CUBIC_FOOT,
    "cfs|cusecs?|ft3 ?(?:per )?(?:s|sec|second)": _CUBIC_FOOT,
}
_VOLUMES = {
    "hm3|(?:mio|million|mill) m3|mm3|mcm": 1e6,
    "1000 m3|tsd m3|dam3": 1e3,
    "ac(?:re)? ?f(?:ee|oo)?t|af": ACRE_FOOT,
    "m3": 1.0,
}
_UNIT_WORD = re.compile(
    "|".join(
        [*_CURRENCIES, *_BEFORE_SLASH, _HUNDREDTHS, "[kmg]wh?r?|per|pro|je|in|c|p|kr|us|a|r|m3|m3s|ft3|cfs|l|s|h|utc"]
    )
)
_SPELT_OUT = {
    r"(?i)cubic[ _]met(?:re|er)s?|kubikmeter|m\^3|m\*\*3|㎥|м[3³]": "m3",
    r"(?i)cu(?:bic|\.)?[ _]?f(?:ee|oo)?t\.?|ft\^3": "ft3",
    "兆瓦[时時]|МВт\\W?(?:ч|год)": "MWh",
    "千瓦[时時]|кВт\\W?(?:ч|год)": "kWh",
    "\uffe5": "¥",
}
#: The factor that a user may put before a unit. 1.000 is left out, since it could be one or a thousand.
_LEADING_FACTOR = re.compile(r"(?P<factor>0\.\d*[1-9]|[1-9]\d*(?:\.\d\d?)?) ?[x*]? ?(?P<unit>(?:[^\W\d]|[€$£]).*)")
#: Any number but those in m3, in s-1, and in the length of an interval.
_NUMBER_IN_UNIT = re.compile(r"(?<![\w^-])\d+(?!\d| ?(?:min|h))")
_POWER_OF_TEN = re.compile(
    r"(?<![\w.,])(?P<times>[x\u00d7*] ?)?"
    r"(?:10\^\d|10[³⁶]|1e\d|1(?:[ ,.']000)+|10+|0[.,]0*1|thousands?|tausend|tsd\.?|millions?|mio\.?)(?![.,]?\d)",
    re.I,
)
#: A number with a sign such as € or a word such as EUR before it, or anything but digits after it.
_BESIDE = re.compile(r"(?P<sign>[-(]?)(?P<before>[^\d.,+(-]*)(?P<number>[-+(]?[\d.,][\d.,' ]*\)?)(?P<after>.*)")


@dataclass(frozen=True)
class Unit:
    """A unit of measure, as the `factor` that turns its numbers into the unit `name`.

    A `total` is spread over its row's hours.
    """

    name: str  # "price", which is per MWh, "MW" or "m3/s"
    factor: float = 1.0
    total: bool = False


def find_currencies(text: str) -> set[str]:
    """Returns the codes of the currencies that a text names or, failing any, the `SHARED_SIGNS` in it."""
    text = _spaced(text)
    found = {code for sign, code in _SIGNS.items() if re.search(rf"(?<![A-Z]){re.escape(sign)}", text)}
    found.update(_CURRENCIES[word] for word in words(text) if word in _CURRENCIES)
    if re.search(r"\bp ?/ *kWh", text, re.I):
        found.add("GBP")
    if re.search(r"\bTRY\b", text):
        found.add("TRY")
    for word in re.findall(r"(?<![^\W_])([A-Za-z]{2,3})\.? ?/ *(?i:[km]w)", text):
        # Three capitals in that place are the code of a currency, whichever it is.
        is_other_code = re.fullmatch("[A-Z]{3}", word) and not found and word.lower() not in PRICE
        if word.lower() in _BEFORE_SLASH:
            found.add(_BEFORE_SLASH[word.lower()])
        elif is_other_code:
            found.add(word)
    return found or {sign for sign in SHARED_SIGNS if (sign in words(text) if sign.isalpha() else sign in text)}


@remembered
def find_unit(text: str, *, priced: bool = False) -> Unit | None:
    """Returns the unit that a heading states, or None.

    If the heading is `priced`, a kWh in it is what the price is for.
    """
    name = plain(_spaced(text))
    energy = re.search(r"\b([kmg])wh\b", name)
    in_hundredths = "kwh" in name and re.search(rf"\b(?:{_HUNDREDTHS})\b|\b[cp] (?:per )?kwh", name)
    in_money = find_currencies(text) or re.search(r"(/|\bper) *[km]wh", _spaced(text), re.I)
    if energy and (priced or in_money or in_hundredths):
        return Unit("price", (0.01 if in_hundredths else 1) / _MEGA[energy[1]])
    if in_money:
        return Unit("price")
    if power := re.search(r"\b([kmg])w(?:h h|el?)?\b", name):
        return Unit("MW", _MEGA[power[1]])
    if energy:
        per_day = re.search(r"wh (?:per )?(?:d|day|tag)\b", name)
        return Unit("MW", _MEGA[energy[1]] / (24 if per_day else 1), total=not per_day)
    for table, per_row in ((_FLOWS, False), (_VOLUMES, True)):
        for pattern, factor in table.items():
            if re.search(rf"\b(?:{pattern})\b", name):
                return Unit("m3/s", factor / 3600 if per_row else factor, total=per_row)
    return None


def given_unit(text: str, *, priced: bool = False) -> Unit | None:
    """Returns the unit that the user gives, with any factor before it, as in "10 MW".

    The result is None if the text has a factor in another form, which would be lost.
    """
    factor = 1.0
    if (leading := _LEADING_FACTOR.fullmatch(text.strip())) and _starts_with_unit(leading["unit"]):
        factor, text = float(leading["factor"]), leading["unit"]
    unit = find_unit(text, priced=priced)
    if unit is None or _NUMBER_IN_UNIT.search(_spaced(text)) or has_unread_factor(text):
        return None
    return replace(unit, factor=unit.factor * factor)


@remembered
def has_unread_factor(text: str) -> bool:
    """Returns whether a heading seems to scale its unit, as in "Flow (1000 m3/s)", in a way that `find_unit` ignores.

    The number in "Unit 10 MW" is part of a name.
    """
    for found in _POWER_OF_TEN.finditer(text):
        before, after = text[: found.start()].strip(), text[found.end() :].strip()
        if found["times"] and find_unit(before):
            return True
        last_words = set(plain(before).split()[-1:])
        follows_name = before[-1:].isalnum() and not last_words & (DEMAND | INFLOW | PRICE | {"in", "per"})
        if not _starts_with_unit(after) or (found[0] in ("10", "100") and follows_name):
            continue
        with_factor, without = find_unit(f"{found[0]} {after}"), find_unit(after)
        if with_factor == without:
            return True
    return False


def _starts_with_unit(text: str) -> bool:
    return find_unit(text.partition(" ")[0]) is not None


def names_energy(text: str) -> bool:
    """Returns whether a text names kWh or MWh, in short or spelt out."""
    return bool(re.search("[km]wh", _spaced(text), re.I))


def is_unclear_price(text: str) -> bool:
    """Returns whether a price is in cents of nothing stated, or per kWh in money that may be whole or hundredths."""
    if not names_energy(text):
        return bool(words(text) & {"ct", "cent", "cents", "pence", "rp", "rappen", "øre"})
    money = re.search(r"([^\W\d_]+) ?/ ?kwh", text, re.I)
    return money is not None and not (_UNIT_WORD.fullmatch(plain(money[1])) or words(money[1]) & PRICE)


def is_bare(name: str) -> bool:
    """Returns whether a column name says only what is measured, and not where."""
    parts = set(plain(name).split()) - PRICE - DEMAND - INFLOW - FILLER
    return all(_UNIT_WORD.fullmatch(part) or part.isdigit() for part in parts)


def is_unit(text: str) -> bool:
    """Returns whether a text is a unit and nothing else."""
    parts = plain(text).split()
    return all(map(_UNIT_WORD.fullmatch, parts)) and (find_unit(text) is not None or parts == ["kr"])


def without_unit(heading: str) -> str:
    """Returns a heading without what follows it in brackets, or without the unit that is its last word."""
    name, _, last = heading.rpartition(" ")
    return re.split(r"[\[(]", name if name and is_unit(last) else heading)[0]


def is_amount(cell: str) -> bool:
    """Returns whether a cell is a number, with or without a unit beside it."""
    return is_number(cell) or _with_unit(cell) is not None


def split_units(column: Column) -> tuple[Column, list[str]]:
    """Returns the column without the units typed beside its numbers, and a list of those units."""
    cells = column.cells.copy()
    units = []
    for shape, rows in column.by_shape():
        if not is_number(shape) and (found := _with_unit(column.cells[rows[0]])):
            match, unit = found
            units.append(unit)
            cells[rows] = [match["sign"] + cell[slice(*match.span("number"))].strip() for cell in cells[rows]]
    return (column.with_cells(cells) if units else column), list(dict.fromkeys(units))


@remembered
def _spaced(text: str) -> str:
    """Returns the text with its units abbreviated, and set apart where joined to a word, as in ctkWh or loadMW."""
    text = re.sub(r"(?i)(?:(k)ilo|(m)ega)watt[- ]?(?:hours?|stunden?|heures?)", r"\1\2Wh", text)
    for written, short in _SPELT_OUT.items():
        text = re.sub(written, short, text)
    text = re.sub(r"(?i)(per)?([kmg]wh)(?:el?\b|r\b)?", r" \1 \2 ", text.replace("¢", " cent "))
    return re.sub(r"(?<=[a-z])(?=[kMG]W\b|[A-Z][a-z]{2})", " ", text)


def _with_unit(cell: str) -> tuple[re.Match[str], str] | None:
    match = _BESIDE.fullmatch(cell)
    unit = f"{match['before']} {match['after']}".strip() if match else ""
    return (match, unit) if match and is_unit(unit) else None
