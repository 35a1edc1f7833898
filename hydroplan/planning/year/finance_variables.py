"""The variables that describe the contracts, the insurance and the outage events of the sample years."""

import numpy as np
import xarray as xr

from hydroplan.domain.outages.draws import outage_streams
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar
from hydroplan.planning.year.outcomes import Outcomes
from hydroplan.results.dataset import variable
from hydroplan.results.statistics import mean_with_interval


def finance_variables(study: Study, calendar: Calendar, real: Outcomes, sound: Outcomes) -> xr.Dataset:
    """Returns the figures of each contract and each cover. `sound` is the years of `real` without forced outages."""
    weighting, coords = real.weighting, {}
    variables: dict[str, xr.Variable] = {}
    if study.contracts:
        cash, coords["contract"] = weighting.weights @ real.contracts.sum(1), [each.name for each in study.contracts]
        mwh = np.array([each.mw * each.hours(calendar).sum() for each in study.contracts])
        fair = np.array([each.price for each in study.contracts]) - cash / np.where(mwh, mwh, np.nan)
        unhedged = weighting.profit_statistics(real.profit - real.contracts.sum((1, 2)))
        variables |= {
            "contract_cash": variable("contract", cash, "money", "a year, against the spot prices"),
            "contract_mw": variable("contract", [each.mw for each in study.contracts], "MW", "sold"),
            "contract_fair_price": variable("contract", fair, "money/MWh", "the mean spot price in its hours"),
            "profit_without_contracts": variable("statistic", unhedged, "money", "a year"),
        }
    if study.insurance:
        claims, coords["cover"] = real.claims.sum(1).T, [each.name for each in study.insurance]
        uninsured, loss = real.profit - real.insured.sum(1), sound.operating_profit - real.operating_profit
        losses = [-weighting.profit_statistics(-each)[-1] for each in (loss, loss - real.insured.sum(1))]
        variables |= {
            "claims": variable("cover interval", mean_with_interval(weighting.steadied(claims)), "money", "a year"),
            "premium": variable("cover", [each.premium for each in study.insurance], "money", "a year"),
            "claim_chance": variable("cover", (claims > 0) @ weighting.weights, "1", "share of years with a claim"),
            "profit_without_insurance": variable(
                "statistic", weighting.profit_statistics(uninsured), "money", "a year"
            ),
            "bad_year_outage_cost": variable("", losses[0], "money", "in the twentieth of years where it is largest"),
            "bad_year_insured_cost": variable("", losses[1], "money", "the same after claims and premiums"),
        }
    for each in variables.values():
        each.attrs["units"] = each.attrs["units"].replace("money", study.market.currency)
    return xr.Dataset(variables, coords)


def event_variables(study: Study, outcomes: Outcomes) -> dict[str, xr.Variable]:
    """Returns the variables of the forced outages that are lasting or paid for, if there are any."""
    if not len(outcomes.events):
        return {}
    year, stream, start, end, loss, claim = outcomes.events.T
    streams, own = outage_streams(study.plant), stream.astype(int)
    units = [", ".join(np.array(study.plant.unit_names)[hits.any(0)]) for hits in streams.hits.transpose(2, 0, 1)]
    return {
        "event_year": variable("event", year.astype(np.int32), "1", "the sample year"),
        "event_cause": variable("event", np.array(list(study.plant.outages))[streams.causes[own]], "1", "its cause"),
        "event_units": variable("event", np.array(units)[own], "1", "that it takes out"),
        "event_start": variable("event", start, "h", "from the year's start; negative if it began before"),
        "event_hours": variable("event", end - start, "h", "its whole length"),
        "event_loss": variable("event", loss, "money", "the profit that it loses within the year"),
        "event_claim": variable("event", claim, "money", "what insurance pays for that"),
    }
