"""Schemes of several reservoirs: what they earn, what solving each stock alone loses, and how long it takes."""

import sys
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import tomli_w

import hydroplan
from benchmarks.measure import process
from benchmarks.speed import beside_pypsa
from hydroplan.api.plans import study_of
from hydroplan.domain.prices.model import PriceModel
from hydroplan.inventory.kernel import Chain
from hydroplan.planning.dispatch.dispatcher import Dispatcher, Stages
from hydroplan.planning.history.perfect_foresight import perfect_foresight
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.water_values.mapping import year_of
from hydroplan.planning.water_values.policy import solve_policies


def _lake(hm3, head_m, to=None, **inflow):
    lake = {"volume": f"{hm3} hm3", "head_m": head_m, "turbine_efficiency": 0.88}
    return lake | ({"to": to} if to else {}) | ({"inflow": inflow} if inflow else {})


def _invented(bench, name, lakes, stations):
    """`stations` has each lake's MW of generating and of pumping."""
    units = {lake: {"reservoir": lake, "generate_mw": mw[0], "pump_mw": mw[1]} for lake, mw in stations.items()}
    market = {"timezone": "Europe/Berlin", "prices": [str(bench.history("de-lu"))]}
    keys = {"name": name, "market": market, "plant": {"round_trip_efficiency": 0.78}}
    (file := bench.scratch / f"{name}.toml").write_text(tomli_w.dumps(keys | {"reservoirs": lakes, "units": units}))
    return file


def _schemes(bench):
    small = bench.scratch / "small.toml"
    small.write_text(f"extends = '{bench.plant('limmern')}'\nreservoirs.Limmernsee.volume = '14 hm3'\n")
    rivers = {"file": str(bench.data / "rivers" / "ch.csv"), "unit": "m3/s"}
    branches = {
        "Glacier": _lake(40, 700, "Valley", **rivers, select="rhone_gletsch"),
        "Pasture": _lake(6, 350, "Valley", **rivers, select="sitter_appenzell"),
        "Valley": _lake(15, 450, mean_m3s=2),
    }
    ponds = {"Upper": _lake(2, 400, "Lower", mean_m3s=1), "Lower": _lake(1.5, 600, mean_m3s=2)}
    return {
        "Linth-Limmern": bench.plant("limmern"),
        "Kaprun": bench.plant("kaprun"),
        "Schluchsee": bench.plant("schluchsee"),
        "Limmern over a lake of 14 hm3": small,
        "Two branches, with real rivers": _invented(
            bench, "branches", branches, {"Glacier": (400, 400), "Pasture": (200, 200), "Valley": (120, 0)}
        ),
        "Two ponds of about a day": _invented(bench, "ponds", ponds, {"Upper": (100, 100), "Lower": (40, 0)}),
    }


def _share_with_everything_known(file):
    """The share of the coupled optimum in 2024, where each stock's values know every price and inflow."""
    study = study_of(file, {"plan.start": "2024-01-01"})
    year = year_of(study)
    conditions = year.conditions
    calendar, prices = conditions.calendar, conditions.calendar.per_period(study.prices.on(conditions.calendar.days))
    known = replace(year, prices=PriceModel(prices[:, None], Chain.still(len(calendar)), None))
    values = [policy.water_values[:, 0, 0] for policy in solve_policies(known)]
    auctions, ledger = Auctions(prices), Ledger(conditions, calendar.month_bounds)
    stages = Stages(calendar.bounds, values, [np.arange(len(calendar.days))] * len(values))
    own = Dispatcher(conditions).by_stages(auctions, stages)
    best = perfect_foresight(conditions, auctions, own.level).operation
    return ledger.settle(auctions, own).profit.sum() / ledger.settle(auctions, best).profit.sum()


def schemes(bench):
    yield "Scheme", "Everything known", "Each day's prices known", "Bidding"
    for label, file in _schemes(bench).items():
        row = [label, f"{100 * _share_with_everything_known(file):.1f}"]
        for bidding in (False, True):
            found = hydroplan.backtest(file, "2024-01-01", "2025-12-31", bidding=bidding)
            row.append(f"{100 * float(found['share']):.1f}")
        yield row


def _chain(bench, count):
    """Kaprun's upper station and lake, `count` times one above the other."""
    keys = tomllib.loads(bench.plant("kaprun").read_text())
    names, lake = [f"Lake{number}" for number in range(count)], keys["reservoirs"]["Mooserboden"]
    lakes = {name: _lake(85, 365, to, **lake["inflow"]) for name, to in zip(names, [*names[1:], None], strict=True)}
    return _invented(bench, f"chain{count}", lakes, dict.fromkeys(names, (600, 600)))


def scheme_speed(bench):
    kaprun = bench.plant("kaprun")
    peer = (sys.executable, Path(__file__).with_name("pypsa_scheme.py"), kaprun, bench.history("de-lu"))
    plans = {"`long.toml`": bench.plant("long"), "Kaprun": kaprun, "Schluchsee": bench.plant("schluchsee")}
    plans |= {f"a chain of {count} like lakes": _chain(bench, count) for count in (2, 4, 8)}
    programs = {"PyPSA with HiGHS, one known year of Kaprun": partial(process, *peer)}
    for label, file in plans.items():
        programs[f"`plan`, {label}"] = partial(bench.command, "plan", file, "--out", bench.scratch)
    yield from beside_pypsa(programs, 3)
