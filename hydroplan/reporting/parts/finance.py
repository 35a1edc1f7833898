"""Contracts and insurance in a report: what they cost on average, and what they do for the bad years."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from hydroplan.reporting.parts.page import Table
from hydroplan.reporting.parts.words import Units, percent


def finance_figures(result: xr.Dataset) -> dict[str, Any]:
    """Returns the yearly means of one scenario's contracts and covers, by their names."""
    figures: dict[str, Any] = {}
    for name in result["contract"].values if "contract" in result.coords else ():
        if (own := result.sel(contract=name))["contract_cash"].notnull():
            amounts = {key: float(own[f"contract_{key}"]) for key in ("cash", "fair_price")}
            figures.setdefault("contracts", {})[str(name)] = amounts
    for name in result["cover"].values if "cover" in result.coords else ():
        if (own := result.sel(cover=name, interval="mean"))["claims"].notnull():
            amounts = {key: float(own[key]) for key in ("claims", "premium", "claim_chance")}
            figures.setdefault("insurance", {})[str(name)] = amounts
    return figures


def finance_sentences(result: xr.Dataset, units: Units) -> Iterator[str]:
    """Yields what each contract and cover of one scenario costs, and what the covers do for the bad years."""
    figures = finance_figures(result)
    for name, own in figures.get("contracts", {}).items():
        sentence = (
            f"The contract {name} {'gains' if own['cash'] >= 0 else 'loses'} {units.money(abs(own['cash']))} a year "
            "against the spot market."
        )
        yield sentence + (f" It would break even at {units.price(own['fair_price'])}." if own["cash"] else "")
    for name, own in figures.get("insurance", {}).items():
        # With few claims in the sample, the interval reaches below zero, which claims cannot.
        claims = result["claims"].sel(cover=name).to_numpy().clip(0)
        doubt = ""
        if result.attrs.get("fitted") and claims[1] < claims[2]:
            doubt = " This takes the outage rates from the log as certain, so the real interval is wider."
        yield (
            f'The insurance "{name}" pays claims in {percent(own["claim_chance"], 1)} of years. Its premium is '
            f"{units.money(own['premium'])} a year. The fair premium, which would just cover the claims, is "
            f"{units.interval(claims)}.{doubt}"
        )
    if "insurance" in figures:
        yield cover_sentence(result, units)


def cover_sentence(result: xr.Dataset, units: Units) -> str:
    """Returns what one scenario's insurance does for the years with the worst outages."""
    return (
        "In the 5% of years with the worst outages, those outages cost "
        f"{units.money(result['bad_year_outage_cost'])} a year on average "
        f"without cover. With it they cost {units.money(result['bad_year_insured_cost'])}, premiums included."
    )


def finance_parts(result: xr.Dataset, units: Units) -> Iterator[str | Table]:
    """Yields the sentences on one scenario's contracts and covers, and a table of the bad years."""
    yield from finance_sentences(result, units)
    if figures := finance_figures(result):
        ways = {"As agreed": "profit"} | {f"Without {section}": f"profit_without_{section}" for section in figures}
        rows = [
            (label, *map(units.money, result[name].sel(statistic=["mean", "p5", "cvar5"]).values))
            for label, name in ways.items()
        ]
        yield Table("A year's profit", ("", "Mean", "One year in twenty is under", "Mean of those years"), rows)
