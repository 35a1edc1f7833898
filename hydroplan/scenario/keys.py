"""The keys of a scenario file, with their defaults.

docs/scenario.md describes each.
"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from hydroplan.domain import typed
from hydroplan.domain.plant.units import Affects
from hydroplan.scenario import machine_values as machine
from hydroplan.scenario import values as kind
from hydroplan.scenario.chance_keys import Outage, Settings
from hydroplan.scenario.finance_keys import Insurance, Investment
from hydroplan.scenario.values import Section, count, number

#: The keys that name files, apart from those of named entries: outage logs, the prices of reserves, a scheme's inflows.
FILE_KEYS = (
    ("market", "prices"),
    ("market", "forward_curve"),
    ("market", "forecasts"),
    ("inflow", "file"),
    ("demand", "file"),
)
_HeaderRow = Annotated[int, count("the line with the headings", 0, 1_000_000)]


class FileOptions(Section):
    """The keys that say how to read a table, where it leaves something open or is misunderstood."""

    select: kind.Text | None = None
    timezone: kind.Timezone | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    stamps: Literal["start", "end"] | None = None
    header_row: _HeaderRow | None = None
    time_column: kind.Texts = ()
    time_format: str | None = None
    value_column: kind.Text | None = None
    columns: dict[str, kind.Text] = {}
    unit: str | None = None
    gap_marks: kind.Texts = ()
    decimal: Literal["point", "comma"] | None = None

    def reading(self) -> dict[str, Any]:
        """Returns those of these keys that are given, as the readers take them."""
        values = {key: getattr(self, key) for key in FileOptions.model_fields}
        return {key: value for key, value in values.items() if value not in (None, (), {})}


class Forward(Section):
    base: kind.Price
    peak: kind.Price | None = None


def _forward(value: Any) -> Any:
    return value if isinstance(value, dict | Forward) else {"base": value}


class MarketFiles(Section):
    """How to read each of the market's kinds of file, where the keys under [market] itself do not fit it."""

    prices: FileOptions = FileOptions()
    forward_curve: FileOptions = FileOptions()
    forecasts: FileOptions = FileOptions()


class Market(FileOptions):
    timezone: kind.Timezone
    currency: str = "EUR"
    prices: kind.Names = ()
    holidays: str | None = None
    imbalance_charge: kind.Cost = 0.0
    forwards: dict[str, Annotated[Forward, BeforeValidator(_forward)]] = {}
    forward_curve: kind.Names = ()
    peak_hours: kind.Hours = ("08-20",)
    level_scale: kind.Factor = 1.0
    spread_scale: kind.Factor = 1.0
    spread_follows_level: bool = True
    forward_risk: kind.Share = 0.3
    price_impact: kind.Cost = 0.0
    retrade_cost: kind.Cost = 20.0
    exchange: kind.Exchange | None = None
    price_tick: kind.Step | None = None
    lot_mw: kind.Step | None = None
    reserve_lot_mw: kind.Step | None = None
    price_floor: kind.Price | None = None
    price_cap: kind.Price | None = None
    gate_closes: machine.ClockTime | None = None
    forecasts: kind.Names = ()
    read: MarketFiles = MarketFiles()
    formats: kind.Names = ()

    @model_validator(mode="before")
    @classmethod
    def _own_spread(cls, table: Any) -> Any:
        """Lets a spread_scale beside forward prices stand for their whole effect on the swings, unless told not to."""
        if (
            isinstance(table, dict)
            and "spread_scale" in table
            and (table.get("forwards") or table.get("forward_curve"))
        ):
            return {"spread_follows_level": False} | table
        return table


class Plant(Section):
    round_trip_efficiency: kind.Efficiency
    generating_cost: kind.Cost = 0.0
    pumping_fee: kind.Cost = 0.0
    changeover_minutes: Annotated[float, number("give the pause as 0 to 720 minutes", 0, 720, units=typed.MINUTES)] = (
        0.0
    )
    interest_rate: kind.Share = 0.0
    short_circuit: bool = False
    max_pump_starts: Annotated[int, count("the pumps that may start in one interval", 1, 50)] | None = None


class Reservoir(Section):
    capacity_mwh: (
        Annotated[float, number("give a positive number of MWh, up to 1e9", 1e-3, 1e9, units=typed.MWH)] | None
    ) = None
    volume: Annotated[float, number('give the usable m3, such as 23e6 or "23 hm3"', 1, 1e12, units=typed.M3)] | None = (
        None
    )
    start_mwh: kind.Level = "50%"
    loss_per_day: Annotated[
        float, number("give a fraction from 0 to 0.5, such as 0.0005", 0, 0.5, units=typed.SHARE)
    ] = 0.0
    holding_cost_per_day: kind.Cost = 0.0
    head_m: Annotated[float, number("give the mean head as 1 to 3,000 metres", 1, 3000, units=typed.METRES)] | None = (
        None
    )
    turbine_efficiency: kind.Efficiency | None = None
    elevations: tuple[kind.Elevation, ...] = ()
    tailwater_m: machine.Altitude | None = None
    lower_elevations: tuple[kind.Elevation, ...] = ()
    rated_head_m: machine.Head | None = None


class Unit(Section):
    generate_mw: Annotated[float, kind.power("generating power")]
    pump_mw: Annotated[float, kind.power("pumping power")]
    generate_min_mw: Annotated[float, kind.power("the least generating power")] = 0.0
    pump_min_mw: Annotated[float, kind.power("the least pumping power")] = 0.0
    pump_full_mw: Annotated[float, kind.power("the pumping power with a full reservoir")] | None = None
    start_cost: kind.Cost = 0.0
    min_run_hours: Annotated[float, number("give the shortest run as 0 to 24 hours", 0, 24, units=typed.HOURS)] = 0.0
    min_stop_hours: machine.Hours = 0.0
    max_starts_per_day: Annotated[int, count("the starts allowed in a day", 1, 100)] | None = None
    generate_curve: tuple[machine.CurvePoint, ...] = ()
    pump_curve: tuple[machine.CurvePoint, ...] = ()
    reservoir: kind.Text | None = None


class Reserve(FileOptions):
    direction: Literal["up", "down", "both"]
    max_mw: Annotated[float, kind.power("the most that the market takes")]
    block_hours: machine.Hours | None = None
    sustain_hours: machine.Hours = 0.0
    prices: kind.Names = ()
    units: kind.Names = ()
    from_standstill: bool = False
    activation: kind.Share = 0.0
    activation_premium: kind.Price = 0.0
    shortfall_charge: kind.Cost = 0.0


class Driver(FileOptions):
    files: kind.Names
    role: Literal["load", "renewable", "other"] = Field(alias="kind")


class OutageLog(Section):
    """A log that stands for the causes fitted from it."""

    log: kind.Names
    start: kind.Date | None = Field(None, alias="from")
    end: kind.Date | None = Field(None, alias="to")
    timezone: kind.Timezone | None = None
    columns: dict[str, str] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    select: kind.Names | None = None
    unit_count: Annotated[int, count("the number of units in the log", 1, 10_000)] | None = None
    short_notice: Literal["planned", "forced"] | None = None
    header_row: _HeaderRow | None = None
    time_format: str | None = None
    unit: str | None = None
    gap_marks: kind.Texts = ()
    decimal: Literal["point", "comma"] | None = None


class Maintenance(Section):
    """Planned work: with its dates, or else a job that has `days` and is still to be placed."""

    units: kind.Names
    start: kind.Date | None = Field(None, alias="from")
    end: kind.Date | None = Field(None, alias="to")
    days: Annotated[int, kind.whole_days("the days that the work takes", 365)] | None = None
    earliest: kind.Date | None = None
    latest: kind.Date | None = None
    affects: Affects = "both"


class Times(Section):
    """The hours that fall in all of these months, days and hours.

    A key that is left out stands for any.
    """

    months: kind.Months = ("Jan-Dec",)
    days: kind.Weekdays = ("Mon-Sun",)
    hours: kind.Hours = ("00-24",)


class Window(Times):
    allows: Affects


class Tariff(Times):
    price: kind.Price


class Contract(Times):
    mw: Annotated[
        float, number("give the MW that are sold, or a negative number for a purchase", -1e6, 1e6, units=typed.MW)
    ]
    price: kind.Price
    start: kind.Date | None = Field(None, alias="from")
    end: kind.Date | None = Field(None, alias="to")


class Limit(Section):
    min_level: kind.Level | None = None
    max_level: kind.Level | None = None
    start: kind.DayOfYear = Field("01-01", alias="from")
    end: kind.DayOfYear = Field("12-31", alias="to")
    reservoir: kind.Text | None = None


class SeriesFile(FileOptions):
    """The keys that name a file of demand or inflow, and say how to read it."""

    file: str | None = None
    scale: Annotated[float, number("give a factor of zero or more", 0, 1e6, units=typed.SHARE)] = 1.0


class Inflow(SeriesFile):
    mean_mw: kind.Flow | None = None
    mean_m3s: kind.WaterFlow | None = None
    monthly_mw: tuple[kind.Flow, ...] | None = None
    monthly_m3s: tuple[kind.WaterFlow, ...] | None = None
    release_mw: Annotated[tuple[kind.Flow, ...], machine.ONE_OR_MORE] = ()
    release_m3s: Annotated[tuple[kind.WaterFlow, ...], machine.ONE_OR_MORE] = ()


class NamedReservoir(Reservoir):
    """One reservoir of a scheme."""

    start: kind.Level | None = None
    round_trip_efficiency: kind.Efficiency | None = None
    to: kind.Text | None = None
    inflow: Inflow | None = None


def reservoir_key(name: str) -> tuple[str, ...]:
    """Returns where the keys of the reservoir with this name stand. That of [reservoir] has no name."""
    return ("reservoirs", name) if name else ("reservoir",)


def inflow_key(name: str) -> tuple[str, ...]:
    return ("reservoirs", name, "inflow") if name else ("inflow",)


class Demand(SeriesFile):
    values_mw: tuple[kind.Flow, ...] = ()
    probabilities: tuple[kind.Share, ...] = ()


class Scenario(Section):
    """A scenario with `extends` merged in and its logs replaced by the causes fitted from them."""

    name: str
    market: Market
    plan: Settings = Settings()
    plant: Plant
    reservoir: Reservoir = Reservoir()
    reservoirs: dict[str, NamedReservoir] = {}
    units: dict[str, Unit]
    outages: dict[str, Outage] = {}
    maintenance: dict[str, Maintenance] = {}
    windows: dict[str, Window] = {}
    tariffs: dict[str, Tariff] = {}
    limits: dict[str, Limit] = {}
    inflow: Inflow | None = None
    demand: Demand | None = None
    reserves: dict[str, Reserve] = {}
    drivers: dict[str, Driver] = {}
    contracts: dict[str, Contract] = {}
    insurance: dict[str, Insurance] = {}
    investment: Investment | None = None

    def having(self, **sections: Any) -> "Scenario":
        """Returns a copy with these sections replaced, which are not checked."""
        return self.model_copy(update=sections)

    def settled(self, **settings: Any) -> "Scenario":
        """Returns a copy with other keys under [plan]."""
        return self.having(plan=self.plan.model_copy(update=settings))

    def every_reservoir(self) -> dict[str, NamedReservoir]:
        """Returns the reservoirs of a scheme by name, or else [reservoir] with [inflow] as one without a name."""
        return self.reservoirs or {"": NamedReservoir.model_construct(**dict(self.reservoir), inflow=self.inflow)}

    def reservoir_of(self, entry: Unit | Limit) -> str:
        """Returns the name of an entry's reservoir, which it need not give where there is only one."""
        return entry.reservoir or next(iter(self.reservoirs), "")

    def units_at(self, reservoir: str) -> dict[str, Unit]:
        return {name: unit for name, unit in self.units.items() if self.reservoir_of(unit) == reservoir}

    def limits_at(self, reservoir: str) -> dict[str, Limit]:
        return {name: limit for name, limit in self.limits.items() if self.reservoir_of(limit) == reservoir}

    def typed_levels(self, reservoir: str) -> dict[tuple[str, ...], float | str]:
        """Returns each level that the scenario gives for a reservoir, as it was typed, by its key."""
        own = self.every_reservoir()[reservoir]
        start = "start_mwh" if own.start is None else "start"
        levels: dict[tuple[str, ...], Any] = {(*reservoir_key(reservoir), start): getattr(own, start)}
        for name, limit in self.limits_at(reservoir).items():
            levels |= {("limits", name, side): getattr(limit, side) for side in ("min_level", "max_level")}
        return {key: level for key, level in levels.items() if level is not None}

    def entries(self) -> Iterator[tuple[str, Any]]:
        """Yields every key that differs from its default, dotted, with its value."""

        def walk(prefix: str, table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
            for key, value in table.items():
                if isinstance(value, dict):
                    yield from walk(f"{prefix}{key}.", value)
                else:
                    yield prefix + key, value

        return walk("", self.model_dump(mode="json", exclude_defaults=True))
