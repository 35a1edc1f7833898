"""The card that suits a plant with one reservoir, tried against the plan on sample years."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.outages.draws import outage_streams
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.year.card.layouts import places, row_ends
from hydroplan.planning.year.card.market import MarketCard, market_card
from hydroplan.planning.year.card.tariff import TariffCard, tariff_card
from hydroplan.planning.year.card.water_table import WaterTable, water_table
from hydroplan.planning.year.policy_variables import workable_levels
from hydroplan.planning.year.sample_year import Simulator
from hydroplan.planning.year.sampler import Sampler

Card = MarketCard | TariffCard

# Card and plan meet the same years, so these few fix their ratio to about half a per cent.
_TRIAL_YEARS = 12
# The most hours of storage that each layout suits.
_MOST_HOURS = {"daily": 16, "weekly": 100, "seasonal": np.inf}
# Under this share of the plan's profit the other layouts are tried, and the best is kept.
_GOOD_SHARE = 0.85


@dataclass(frozen=True, eq=False)
class TriedCard:
    """A card, and how it did against the plan."""

    card: Card
    share: float  # of the plan's profit, with its reserves and part load, which the card lacks; NaN if there is none
    usual_levels: np.ndarray  # [row]: the plan's mean level at the end of the row's hours
    table: WaterTable | None  # None for tariffs


def tried_card(year: Year, policy: Policy) -> TriedCard:
    """Returns the first card that earns a good share of the plan's profit, or else the best one."""
    study = year.study.with_settings(years=_TRIAL_YEARS).with_plant(outages={})
    sampler, simulator = Sampler(replace(year, study=study)), Simulator(year, [policy])
    draws = [sampler.draw(number) for number in range(_TRIAL_YEARS)]
    no_outages = outage_streams(study.plant)
    planned = [simulator.operate(each, *sampler.outages(0, no_outages)) for each in draws]
    years = [year.conditions.with_terms(each.terms).with_demand(each.demand_mw) for each in draws]

    def share(card: Card) -> float:
        own = whole = 0.0
        for conditions, each, sample in zip(years, draws, planned, strict=True):
            end = sample.operation.level[0, -1]
            own += profit_of(conditions, sample.auctions, card.follow(conditions, each.prices), end)
            whole += profit_of(conditions, sample.auctions, sample.operation, end)
        return own / whole if whole > 0 else np.nan

    tried = []
    for card in _cards(year, policy):
        tried.append((card, share(card)))
        if not tried[-1][1] < _GOOD_SHARE:
            break
    card, best_share = max(tried, key=lambda each: each[1])

    mean_levels = np.mean([sample.operation.level[0] for sample in planned], axis=0)
    row = card.rows[places(year.conditions, card.layout)]
    ends = row_ends(year.conditions.calendar, row)
    usual_levels = np.bincount(row[ends], mean_levels[ends]) / np.bincount(row[ends])
    table = water_table(year, policy, card) if isinstance(card, MarketCard) else None
    return TriedCard(card, best_share, usual_levels, table)


def profit_of(conditions: Conditions, auctions: Auctions, operation: Operation, end: float) -> float:
    """Returns the profit, with any water above or below the level `end` counted at the mean price."""
    profit = Ledger(conditions).settle(auctions, operation).profit.item()
    return float(profit + auctions.prices.mean() * (operation.level[0, -1] - end))


def _cards(year: Year, policy: Policy) -> Iterator[Card]:
    """Yields the cards to try, first the one that is most likely to suit the plant."""
    if year.prices.years is None:
        yield tariff_card(year, workable_levels(year.stocks[0].station, policy)[..., 0])
        return
    hours = year.plant.storage_hours
    for layout in sorted(_MOST_HOURS, key=lambda layout: hours > _MOST_HOURS[layout]):
        yield market_card(year, policy, layout)
