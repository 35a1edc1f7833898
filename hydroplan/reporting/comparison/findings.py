"""A comparison in sentences, with the finding that matters most first."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.reporting.parts.finance import cover_sentence
from hydroplan.reporting.parts.words import Units, number, percent

#: A gain under this share of the profit is not worth a change in anyone's practice.
NEXT_TO_NOTHING = 1e-3
# An end of a range that is under this share of the other end is as good as zero.
_SMALL_END = 0.01


def distinct_names(comparison: xr.Dataset) -> list[str]:
    """Returns the scenarios' names, with a number after each that repeats an earlier one."""
    names = comparison["scenario"].to_numpy().tolist()
    return [f"{name} ({place + 1})" if name in names[:place] else name for place, name in enumerate(names)]


def ranking(comparison: xr.Dataset, units: Units) -> list[str]:
    """Returns what each scenario costs or gains against the base, and then what the base earns.

    The largest difference comes first. If that is a cost, the costliest in bad years comes right after it.
    """
    names = [f'"{name}"' if " " in name else name for name in distinct_names(comparison)]
    # The amounts of a hedge differ in their worst years, which one sentence compares.
    hedge = list(_hedge_sentence(comparison, units))
    others = len(names) - len(comparison.attrs["sweep_values"]) if hedge else len(names)
    means, base = comparison["difference"].to_numpy()[:, 0], float(comparison["profit"].sel(statistic="mean")[0])
    # Scenario 0 is the base.
    order = 1 + np.argsort(-np.abs(means[1:]), kind="stable")
    worst, leads_with_a_risk = int(comparison["bad_year_difference"].to_numpy().argmin()), means[order[0]] < 0
    leading = [order[0], worst] if worst and leads_with_a_risk else [order[0]]
    sentences = [
        " ".join(_against_base(names[place], comparison.isel(scenario=place), base, units))
        for place in dict.fromkeys([*leading, *order])
        if place < others
    ]
    if len(sentences) > 1 and leads_with_a_risk and not hedge:
        if worst in (0, order[0]):
            sentences[0] = f"The largest risk: {sentences[0]}"
        else:
            sentences[:2] = f"The largest risk on average: {sentences[0]}", f"The largest in bad years: {sentences[1]}"
    earns = f"earns {units.money(base)} a year" if abs(base) >= 1 else "earns nothing"
    known = ", with each day's prices known" if base >= 1 and not units.market.tariffs else ""
    return [*hedge, *sentences, f"The base, {names[0]}, {earns}{known}."]


def _against_base(name: str, own: xr.Dataset, base_profit: float, units: Units) -> Iterator[str]:
    """Yields what one scenario costs or gains, how far that varies, and what its investment is worth."""
    mean, low, high = difference = own["difference"].to_numpy()
    if low == high == 0:
        yield f"{name} earns exactly the same as the base."
    elif low < 0 < high:
        yield f"{name} differs from the base by {units.interval(difference)}, so it may gain or lose on average."
    else:
        share = f", or {percent(abs(mean) / base_profit, 1)} of the base's profit" if base_profit > 0 else ""
        yield f"{name} {'costs' if mean < 0 else 'gains'} {units.money(abs(mean))} a year{share}."
    least, most = own["difference_range"].to_numpy()
    if units.money(least) != units.money(most):
        yield f"In nine years of ten {_against(least, most, units)}."
    if (in_bad_years := float(own["bad_year_difference"])) <= -1 and units.money(in_bad_years) != units.money(mean):
        held = "" if units.market.tariffs else ", with the market held at its average"
        yield f"In the worst 5% of years it costs {units.money(-in_bad_years)} a year on average{held}."
    if "bad_year_insured_cost" in own and own["bad_year_insured_cost"].notnull():
        yield cover_sentence(own, units)
    yield from filter(None, [own["not_valued"].item()])
    if "npv" in own and own["npv"].notnull().all():
        yield from _investment(own, units)
    if abs(mean) <= NEXT_TO_NOTHING * abs(base_profit) and own["why_no_gain"].item():
        yield own["why_no_gain"].item()
    elif low == high == 0 and own["changes"].item() and not own["not_valued"].item():
        yield "Nothing that it changes limits the plant, or costs anything, in any sample year."


def _against(least: float, most: float, units: Units) -> str:
    """Returns a range of differences in words, such as "it earns between EUR 5 and EUR 9 more than the base"."""
    near, far = sorted((least, most), key=abs)
    side = "less" if far < 0 else "more"
    if abs(near) < max(_SMALL_END * abs(far), 1):
        same = "the same" if abs(near) < 1 else "about the same"
        return f"it earns {same} as the base, or up to {units.money(abs(far))} {side}"
    if least < 0 < most:
        return f"the difference lies between a loss of {units.money(-least)} and a gain of {units.money(most)}"
    return f"it earns {units.between(abs(near), abs(far))} {side} than the base"


def _investment(own: xr.Dataset, units: Units) -> Iterator[str]:
    mean, low, high = own["npv"].to_numpy()
    spread = f", and nine times in ten {units.between(low, high)}" if units.money(low) != units.money(high) else ""
    if own["not_valued"].item():
        yield f"So its investment gets no verdict. Without those changes, its net present value is {units.money(mean)}."
        return
    if mean > 0:
        verdict = "pays on average, but may lose money" if low < 0 else "pays"
    else:
        verdict = "does not pay on average, but may make money" if high > 0 else "does not pay"
    yield f"Its investment {verdict}: the net present value is {units.money(mean)}{spread}."
    if np.isnan(payback := float(own["payback_years"])):
        reason = (
            "Its yearly cost takes all that it gains" if own["difference"][0] > 0 else "It gains nothing on average"
        )
        yield f"{reason}, so it is never paid back."
    else:
        yield (
            f"It is paid back in {number(payback, 1)} years, and breaks even at a cost of "
            f"{units.money(own['break_even_cost'])}."
        )


def best_hedge(comparison: xr.Dataset) -> int | None:
    """Returns the scenario with the best worst years, if a contract's MW are swept. The base takes part."""
    if not re.fullmatch(r"contracts\..+\.mw", comparison.attrs.get("sweep_key", "")):
        return None
    tried = hedges_tried(comparison)
    return int(tried["scenario"][tried["cvar5"].idxmax()])


def hedges_tried(comparison: xr.Dataset) -> pd.DataFrame:
    """Returns the statistics of profit and the `scenario`'s number, by the MW of the swept contract in rising order."""
    count = comparison.sizes["scenario"]
    places = [*range(count - len(comparison.attrs["sweep_values"]), count), 0]
    mw = comparison["contract_mw"].sel(contract=_swept_contract(comparison)).fillna(0).to_numpy()[places]
    tried = pd.DataFrame(comparison["profit"].to_numpy()[places], mw, comparison["statistic"].values)
    return tried.assign(scenario=places).groupby(level=0).first()


def _swept_contract(comparison: xr.Dataset) -> str:
    return comparison.attrs["sweep_key"].removeprefix("contracts.").removesuffix(".mw")


def _hedge_sentence(comparison: xr.Dataset, units: Units) -> Iterator[str]:
    if best_hedge(comparison) is None:
        return
    tried = hedges_tried(comparison)
    mw, least = tried["cvar5"].idxmax(), tried.index[np.abs(tried.index).argmin()]
    sentence = (
        f"Of the amounts tried for {_swept_contract(comparison)}, {number(mw)} MW protects the worst years best. The "
        f"worst 5% of years then earn {units.money(tried['cvar5'][mw])} on average"
    )
    if mw == least:
        sentence += "."
    else:
        sentence += (
            f", against {units.money(tried['cvar5'][least])} with {number(least)} MW. The mean of all years is "
            f"{units.money(tried['mean'][mw])}, against {units.money(tried['mean'][least])}."
        )
    if mw in (tried.index.min(), tried.index.max()):
        sentence += " It lies at the end of those tried, so try beyond it too."
    yield sentence
