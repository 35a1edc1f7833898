"""The formats of the markets' exports, each described by what it adds to a table that a user might make.

Patterns match the whole of a `plain` column name.
"""

import re
from dataclasses import dataclass

from hydroplan.readers.tables.cells import Table, plain


@dataclass(frozen=True)
class Format:
    """The marks by which a market's export is recognised, and the rules for reading it."""

    name: str
    marks: tuple[str, ...] = ()  # each must match a column name or a title
    names: tuple[str, ...] = ()  # for a file without a header

    time: str = ""  # the columns that say when; otherwise they are found by their content
    zone: str = ""  # unless the heading names one
    zone_in_heading: bool = True
    date_order: str | None = None
    stamps: str | None = None
    period_minutes: int | None = None
    counted: bool = False  # periods are counted from midnight, whatever the clock does
    repeated_flag: str = ""  # is Y in the second of two hours with the same name
    dispatch: bool = False  # rows less than an hour apart end intervals of about five minutes
    padded: bool = False  # an hourly price may stand on the first of four rows, with the others empty

    prices: str = ""
    currency: str | None = None
    volume: str = ""  # a price of zero with this at zero means that nothing was traded

    keys: tuple[str, ...] = ()  # say which series a row belongs to
    tie_breaker: str = ""  # a further key, where the others are not enough
    area: str = ""  # a column name that names the zone of the whole file
    only: tuple[str, str] = ("", "")  # a column, and its value in the rows that count
    round: str = ""  # numbers a day's auctions, of which the first counts
    secondary: str = ""  # series that are read only when selected


OWN_TABLE = Format("own table")

_CET = "Europe/Berlin"
_SMARD_NOTES = "originalauflosung|berechnete auflosung|original resolution|calculated resolution"
_SMARD_ZONES = "(deutschland luxemburg|germany luxembourg|anrainer de lu|de lu neighbours|de at lu) (eur )?mwh"
LATER_AUCTIONS = r".*\b(sequence ([2-9]|\d\d)|intraday)\b.*"

ENTSOE_XML = Format(
    "ENTSO-E XML", time="start|end", prices="price.*", keys=("area", "sequence"), secondary=LATER_AUCTIONS
)
ENERGY_CHARTS_JSON = Format("Energy-Charts JSON", time="unix seconds", prices="price.*", currency="EUR")

FORMATS = (
    Format(
        "ENTSO-E",
        marks=("mtu( .*)?", "day ahead (price|total load).*|actual total load.*"),
        time="mtu.*",
        date_order="dmy",
        stamps="start",
        prices="day ahead price.*",
        keys=("area", "sequence"),
        area="bzn .*",
        secondary=LATER_AUCTIONS,
    ),
    Format(
        "SMARD",
        marks=("datum( von)?|(start )?date", f".*({_SMARD_NOTES}).*|{_SMARD_ZONES}"),
        time="datum( von)?|(start )?date|uhrzeit|anfang|start|time of day",
        zone=_CET,
        stamps="start",
        padded=True,
    ),
    Format(
        "regelleistung.net",
        marks=("date from", "product(name)?", ".*capacity price.*"),
        time="date from|time|quarter",
        zone=_CET,
        prices=".*capacity price.*",
        keys=("type of reserves|product type", "direction"),
        round="tender number",
        # Bids are paid as bid, so a seller earns about the mean; FCR has one price for all.
        secondary=r"(?!.*\b(germany|de) (average|settlement)).*",
    ),
    Format(
        "Energy-Charts",
        marks=("(date|datum) (gmt|utc|mez|mesz).*", "(day ahead au[ck]tion|intraday).*"),
        zone_in_heading=False,  # it says GMT+1 all summer
        stamps="start",
        padded=True,
        prices="(day ahead au[ck]tion|intraday).*",
        secondary="intraday.*",
    ),
    Format(
        "Open Power System Data",
        marks=("utc timestamp", "cet cest timestamp|.* price day ahead"),
        time="utc timestamp",
        stamps="start",
        padded=True,
    ),
    Format(
        "OMIE",
        marks=("marginalpdbc(pt)?",),
        names=("year", "month", "day", "period", "Portugal", "Spain"),
        zone="Europe/Madrid",
        counted=True,
        stamps="end",
        currency="EUR",
    ),
    Format(
        "OMIE",
        marks=("fecha", "precio marginal en el sistema .*"),
        zone="Europe/Madrid",
        counted=True,
        date_order="dmy",
        stamps="end",
        prices="precio marginal.*",
    ),
    Format(
        "Elexon",
        marks=("settlement ?date", "settlement ?period", ".*data ?provider.*|system ?(sell|buy) ?price.*"),
        time="settlement ?(date|period)",
        zone="Europe/London",
        date_order="dmy",
        stamps="end",
        period_minutes=30,
        counted=True,
        prices="(market index |system ?(sell|buy) ?)?price.*",
        currency="GBP",
        volume="(market index )?volume.*",
        keys=(".*data ?provider.*",),
    ),
    Format("Nord Pool", marks=("hours", "elspot prices.*|sys"), zone=_CET, date_order="dmy", stamps="start"),
    Format("Nord Pool", marks=("delivery start cet",), zone=_CET, date_order="dmy", stamps="start"),
    Format("EPEX", marks=("delivery day", "hour 3a( q1)?"), zone=_CET, date_order="dmy", stamps="end"),
    Format(
        "AEMO",
        marks=("settlementdate", "region(id)?", "rrp"),
        time="settlementdate",
        zone="UTC+10:00",
        stamps="end",
        prices="rrp",
        currency="AUD",
        keys=("region(id)?",),
        only=("intervention", "0"),
    ),
    Format(
        "NYISO",
        marks=("time stamp|eastern date hour|rt[cd] end time stamp", "(.* )?ptid"),
        zone="America/New_York",
        date_order="mdy",
        stamps="start",
        dispatch=True,
        prices="(.* )?lbmp( mwhr?)?",
        currency="USD",
        keys=("(zone |generator |gen )?name",),
    ),
    *(
        Format(
            "PJM",
            marks=(time, "total lmp (da|rt)"),
            time=time,
            zone="America/New_York",
            date_order="mdy",
            stamps="start",
            prices="total lmp (da|rt)",
            currency="USD",
            keys=("pnode name",),
            tie_breaker="pnode id",
            only=("row is current", "true|1"),
        )
        for time in ("datetime beginning utc", "datetime beginning ept")
    ),
    Format(
        "CAISO",
        marks=("intervalstarttime gmt", "lmp type"),
        time="interval(start|end)time gmt",
        zone="America/Los_Angeles",
        date_order="mdy",
        stamps="start",
        prices="mw|value|prc|lmp prc",
        currency="USD",
        keys=("node|node id|node id xml",),
        tie_breaker="market run id",
        only=("lmp type", "lmp"),
    ),
    Format(
        "ERCOT",
        marks=("delivery ?date", "hour ?ending|delivery ?hour", "settlement ?point ?price|bus ?name"),
        time="delivery ?(date|hour|interval)|hour ?ending",
        zone="America/Chicago",
        date_order="mdy",
        stamps="end",
        repeated_flag="repeated ?hour ?flag|dst ?flag",
        prices="settlement ?point ?price|lmp",
        currency="USD",
        keys=("settlement ?point( ?name)?|bus ?name",),
        tie_breaker="settlement ?point ?type",
        secondary=".* lz( dc)?ew",  # a load zone's energy-weighted twin
    ),
)


def recognise(table: Table) -> Format:
    """Returns the first format whose marks are all in the table, or else `OWN_TABLE`."""
    texts = [plain(text) for text in (*table.names, *table.titles)]
    for market in FORMATS:
        if all(any(re.fullmatch(mark, text) for text in texts) for mark in market.marks):
            return market
    return OWN_TABLE
