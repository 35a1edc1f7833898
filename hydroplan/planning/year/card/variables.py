"""A plan's card as variables."""

import numpy as np
import xarray as xr

from hydroplan.domain.plant.plant import Plant
from hydroplan.planning.year.card.layouts import MEAN_DAYS
from hydroplan.planning.year.card.market import MarketCard
from hydroplan.planning.year.card.trial import TriedCard
from hydroplan.results.dataset import variable


def card_variables(plant: Plant, tried: TriedCard | None) -> dict[str, xr.Variable]:
    """Returns the card's rules, its table of water values, and what it earns."""
    if tried is None:
        return {"card_share": variable("", np.nan, "1", "a scheme has no card")}
    card, table, full = tried.card, tried.table, plant.gauge.capacity_mwh
    levels = (table or card).levels / 100 * full
    variables = {
        "card_row": variable("month_of_year weekday hour", card.rows.astype(np.int32), "1", "the row that applies"),
        "card_level": variable("outage_state row column", levels, "MWh", "to reach by the end of the row's hours"),
        "card_usual_level": variable("row", tried.usual_levels, "MWh", "the plan's mean at that time"),
        "card_share": variable("", tried.share, "1", "of the plan's profit that the card earns, with every unit there"),
    }
    if table and isinstance(card, MarketCard):
        rules = "outage_state row mode band"
        variables |= {
            "card_rule_price": variable(rules, card.prices / 100, "1", "pump below, generate above; of the reference"),
            "card_rule_level": variable(rules, card.levels / 100 * full, "MWh", "pump up to, generate down to"),
            "card_worth": variable("row column", table.worths, "1", "of water, over the recent mean price"),
            "card_mean_days": variable("", MEAN_DAYS[card.layout], "1", "that the mean covers, with today"),
            "card_least_mean": variable("", card.least_mean, "money/MWh", "stands in for a lower mean"),
        }
    return variables
