"""Real machines and reserves: the plan against committed units, a linear programme and a real plant."""

import numpy as np

import hydroplan
from hydroplan.api.plans import study_of
from hydroplan.domain.outages.draws import outage_streams
from hydroplan.domain.plant.state import settled_state
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.inventory.cycle import Cycle, Sweeper
from hydroplan.inventory.kernel import Chain
from hydroplan.planning.commitment.commit import commit
from hydroplan.planning.commitment.records import at_any_level
from hydroplan.planning.conditions import known_conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher
from hydroplan.planning.dispatch.station_dispatch import StationDispatch
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.water_values.mapping import capacity_laws, year_of
from hydroplan.planning.water_values.policy import solve_policies
from hydroplan.planning.water_values.worth import stored_worth
from hydroplan.planning.year.sample_year import Simulator
from hydroplan.planning.year.sampler import Sampler
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.records import read_record
from tests.oracles import best_with_curves

NO_RESERVES = {f"reserves.afrr_{side}.enabled": False for side in ("up", "down")}
FLAT = {f"units.{unit}.generate_curve": [] for unit in "ABCD"} | {"market.price_impact": 0}


def planned(file, keys):
    return float(hydroplan.plan(file, overrides=keys)["profit"][0])


def sample_days(file, keys, every=9):
    """Gains on the same days of a sample year, from the same levels: of the plan, and of committed units."""
    year = year_of(study_of(file, keys))
    (policy,), sampler, conditions = solve_policies(year), Sampler(year), year.conditions
    calendar, draws = conditions.calendar, sampler.draw(0)
    sample = Simulator(year, [policy]).operate(draws, *sampler.outages(0, outage_streams(year.plant)))
    auctions, operation = sample.auctions, sample.operation
    cash, level, gains = Ledger(conditions, calendar.bounds).settle(auctions, operation).profit, operation.level[0], []
    for day in range(1, len(calendar.days), every):
        first, end = calendar.bounds[day : day + 2]
        state = np.abs(year.prices.prices[end - 1] * draws.level - draws.prices[end - 1]).argmin()
        values = policy.water_values[day, 0, state].astype(float) * draws.level
        running = np.ceil(operation.mw[:, first - 1] / 265)[:, None] > np.arange(4)
        today, offered = conditions.part(slice(first, end)), auctions.part(slice(first, end))
        opening, closing = settled_state(level[first - 1], running), at_any_level(year.plant, [values])
        done = commit(today, offered, [opening], closing)
        before, own, real = stored_worth(
            values, conditions.plant.gauge.capacity_mwh, np.array([opening.level, level[end - 1], done.level[0, -1]])
        )
        committed = Ledger(today).settle(offered, done.operation(offered)).profit.item()
        gains.append((cash[day] + own - before, committed + real - before))
    return np.sum(gains, axis=0)


def known_year(file, keys, year):
    """What the critical levels of every step earn with known prices, and the linear programme between its levels."""
    study = study_of(file, keys)
    calendar = days_calendar(f"{year}-01-01", 365, "Europe/Berlin")
    conditions, prices = known_conditions(study, calendar)[0], calendar.per_period(study.prices.on(calendar.days))
    (station,) = conditions.stations
    (grid, laws), still = capacity_laws(station, None, year_of(study).stocks[0].outages, 200), Chain.still(len(prices))
    buy, sell = StationDispatch(station).step_prices(prices[:, None])
    sweeper = Sweeper(Cycle(grid, buy, sell, *laws, still, still, station.terms), np.arange(len(prices)))
    sweeper.sweep()
    steps = np.concatenate([buy[:, ::-1], sell], axis=1)
    levels = np.ascontiguousarray((sweeper.worth[:, 0] > steps).mean(2).T * conditions.plant.gauge.capacity_mwh)
    operation = Dispatcher(conditions).by_levels([levels])
    own = Ledger(conditions).settle(Auctions(prices), operation).profit.item()
    water, impact = [0, 880, 1060 * 0.92 / 0.905], 1000 * study.market.impact_per_mw
    return own, best_with_curves(prices, [0, 880, 1060], water, 1060, impact, 8500, 4250, operation.level[0, -1], 0.78)


def machines(bench):
    yield "Check", "hydroplan, million", "Reference, million", "Difference"

    def row(label, own, reference):
        return label, f"{own / 1e6:.2f}", f"{reference / 1e6:.2f}", f"{own / reference - 1:+.2%}"

    daily, real = bench.plant("daily"), bench.plant("goldisthal")
    convex = {f"units.{unit}.generate_curve": [[0, 0.92], [220, 0.92], [265, 0.905]] for unit in "ABCD"}
    for label, keys in (("convex curves", convex), ("and impact", convex | {"market.price_impact": 3})):
        yield row(f"Known prices of 2023, {label}, against a linear programme", *known_year(daily, keys, 2023))
    yield row(
        "Planned profit with an impact of 3, against none",
        planned(daily, {"market.price_impact": 3}),
        planned(daily, {}),
    )
    yield row("Curves and impact on 41 sample days, against committed units", *sample_days(real, NO_RESERVES))
    for low, high, label in ((350, 375, "281 to 306 m"), (127, 160, "58 to 91 m")):
        volume = 8500 / (9810 / 3.6e9 * 0.78**0.5 * ((low + high) / 2 - 69))
        head = {"reservoir.elevations": [[low, 0], [high, volume * 1.0001]], "reservoir.tailwater_m": 69}
        dates, options = ("2025-04-01", "2025-05-31"), {"commit_units": True}
        limited, free = (
            hydroplan.backtest(daily, *dates, overrides=head | {"reservoir.rated_head_m": rated}, **options)
            for rated in (high - 69, low - 69)
        )
        gains = (float(each["profit"] + 80 * (each["level_mwh"][-1] - 4250)) for each in (limited, free))
        yield row(f"Two months of units rated at the top of a head of {label}, against no limit", *gains)


def reserves(bench):
    yield "Figure", "Without reserves", "With", "The real plant"
    real = bench.plant("goldisthal")

    def row(label, without, within, scale=1e6, digits=2, recorded=""):
        return label, *(f"{each / scale:,.{digits}f}" for each in (without, within)), recorded

    yield row(
        "Planned profit without curves and impact, million", planned(real, FLAT | NO_RESERVES), planned(real, FLAT)
    )
    without, within = (sample_days(real, keys) for keys in (FLAT | NO_RESERVES, FLAT))
    yield row("Its gain on 41 sample days, million", without[0], within[0])
    yield row("That of committed units on the same days, million", without[1], within[1])
    replays = [hydroplan.backtest(real, "2022-01-01", "2022-12-31", overrides=keys) for keys in (NO_RESERVES, {})]
    record = read_record(
        bench.data / "records" / "smard-Goldisthal-2022.csv", checked_options(timezone="Europe/Berlin")
    )
    generated = record["generate_mw"].resample("h").mean()
    for label, least in (
        ("Hours of generating in 2022, with curves and impact", 5),
        ("Of those, above 1,000 MW", 1000),
    ):
        hours = (float((each["generate_mw"] > least).sum()) for each in replays)
        yield row(label, *hours, scale=1, digits=0, recorded=f"{(generated > least).sum():,}")
    bidders = [
        hydroplan.backtest(real, "2025-01-01", "2025-06-30", bidding=True, overrides=keys) for keys in (NO_RESERVES, {})
    ]
    yield row("A bidder's profit in the first half of 2025, million", *(float(each["profit"]) for each in bidders))
    yield row("Its share of perfect foresight, per cent", *(float(each["share"]) for each in bidders), 0.01, 1)
