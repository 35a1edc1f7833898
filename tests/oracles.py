"""Slow, plain solvers that share no code with the package."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def bellman(periods, top, cycles):
    """The paper's model on whole numbers, by trying every target in every state.

    A period is a dict, with amounts as {value: chance}. Returns the values by stock at the start, and the
    worth of the stock left at the end of each period of the first cycle.
    """
    stocks, value = range(top + 1), np.zeros(top + 1)
    for _ in range(cycles):
        ends = []
        for period in reversed(periods):
            end = period["discount"] * value - period["holding_cost"] * np.arange(top + 1)
            ends.insert(0, end)
            value = np.zeros(top + 1)
            for stock in stocks:
                if "buy_price" in period:
                    value[stock] = max(
                        sum(
                            chance * (end[stock + min(order, can)] - period["buy_price"] * min(order, can))
                            for can, chance in period["buy_capacity"].items()
                        )
                        for order in range(top - stock + 1)
                    )
                    continue
                for demand, likelihood in period["demand"].items():
                    value[stock] += likelihood * max(
                        sum(
                            chance * (end[stock - min(offer, can)] + period["sell_price"] * min(offer, can))
                            for can, chance in period["sell_capacity"].items()
                        )
                        for offer in range(min(stock, demand) + 1)
                    )
    return value, ends


def markov_bellman(top, buy, sell, buy_can, sell_can, price_moves, capacity_moves, terms, penalty):
    """One cycle of the general model on whole numbers: values [capacity state, price state, stock]."""
    level = np.arange(top + 1)
    value = np.zeros((buy_can.shape[1], buy.shape[1], top + 1))
    for t in reversed(range(len(buy))):
        term = terms[t]
        end = term["discount"] * np.einsum("mn,sr,nrl->msl", capacity_moves[t], price_moves[t], value)
        end -= term["holding_cost"] * level
        end -= penalty * (np.maximum(term["floor"] - level, 0) + np.maximum(level - term["ceiling"], 0))
        for m, s, stock in itertools.product(*map(range, value.shape)):
            held = stock + int(term["inflow"])
            buying = [end[m, s, held + q] - buy[t, s] * q for q in range(min(buy_can[t, m], top - held) + 1)]
            selling = [end[m, s, min(held - q, top)] + sell[t, s] * q for q in range(min(sell_can[t, m], held) + 1)]
            value[m, s, stock] = max(buying + selling)
    return value


def best_profit(
    prices, pump_mw, generate_mw, top, start, end=None, *, efficiency=0.8, hours=1.0, inflow_mw=0.0,
    loss_per_day=0.0, floor=0.0, ceiling=np.inf, fee=0.0, cost=0.0, holding=0.0, discount=1.0, end_value=0.0,
):  # fmt: skip
    """A known run of a continuous plant, as a linear programme. `discount` is for each period."""
    prices, n = np.asarray(prices, float), len(prices)

    def each(value):
        return np.full(n, value, float)

    hours, weight = each(hours), discount ** np.arange(n)
    keep = (1 - loss_per_day) ** (hours / 24)
    gain = [-(prices + fee) * hours, (prices - cost) * hours, each(0), -holding * hours / 24] * weight
    gain[3, -1] += end_value * weight[-1]
    low = np.array([each(0), each(0), each(0), each(floor)])
    high = np.array([each(pump_mw), each(generate_mw), each(inflow_mw), np.minimum(each(ceiling), top)])
    if end is not None:
        low[3, -1] = high[3, -1] = end
    step = sparse.diags(hours)
    balance = sparse.hstack([-efficiency * step, step, step, sparse.eye(n) - sparse.diags(keep[1:], -1, shape=(n, n))])
    arrives = each(inflow_mw) * hours
    arrives[0] += keep[0] * start
    found = linprog(-gain.ravel(), A_eq=balance, b_eq=arrives, bounds=np.c_[low.ravel(), high.ravel()])
    assert found.success, found.message
    return -found.fun


def best_with_curves(prices, generate_mw, water, pump_mw, impact, top, start, end, efficiency=0.8, pieces=10):
    """A known run of hours with a convex curve of `water` at `generate_mw`, and price impact, as a linear programme."""
    n = len(prices)
    up = np.union1d(generate_mw, np.linspace(0, generate_mw[-1], pieces + 1))
    down = np.linspace(0, pump_mw, pieces + 1)
    sign = np.repeat([1, -1], [len(up) - 1, pieces])
    width, middle = (np.concatenate([f(up), f(down)]) for f in (np.diff, lambda mw: mw[1:] + mw[:-1]))
    taken = np.append(np.diff(np.interp(up, generate_mw, water)) / np.diff(up), np.full(pieces, -efficiency))
    gain = np.outer(sign, prices) - impact / 1000 * middle[:, None]
    balance = sparse.hstack([sparse.kron(taken[None], sparse.eye(n)), sparse.eye(n) - sparse.eye(n, k=-1)])
    bounds = np.c_[np.zeros(gain.size + n), np.append(width, top).repeat(n)]
    bounds[-1] = end
    found = linprog(-np.append(gain, np.zeros(n)), A_eq=balance, b_eq=np.eye(1, n)[0] * start, bounds=bounds)
    assert found.success, found.message
    return -found.fun


def best_of_scheme(scenario, prices, inflows_m3s, starts, ends, hours=1.0, impact=0.0, pieces=20):
    """A known run of a scheme as one linear programme in cubic metres, from the tables of its scenario.

    The others are by reservoir. Inflows are one number, or one for each period. Water may be let go at any time.
    """
    lakes, n = scenario["reservoirs"], len(prices)
    names, one = list(lakes), sparse.eye(n)
    blocks, gains, bounds, arrives, net = [[None] * (4 * len(names) + 1) for _ in names], [], [], [], []
    for i, (name, lake) in enumerate(lakes.items()):
        units = [unit for unit in scenario["units"].values() if unit["reservoir"] == name]
        m3 = hours * 3.6e9 / (9810 * lake["head_m"] * lake["turbine_efficiency"]) / 1e3  # thousands, for each MW
        lifted = m3 * lake.get("round_trip_efficiency", scenario["plant"]["round_trip_efficiency"])
        # Its variables: MW generated, MW pumped, spill and level.
        for column, leaving in enumerate((m3, -lifted, 1.0), 4 * i):
            blocks[i][column] = leaving * one
            if "to" in lake:
                blocks[names.index(lake["to"])][column] = -leaving * one
        blocks[i][4 * i + 3] = one - sparse.eye(n, k=-1)
        gains += [prices * hours, -prices * hours, np.zeros(2 * n)]
        highs = [sum(unit[key] for unit in units) for key in ("generate_mw", "pump_mw")]
        bounds.append(np.c_[np.zeros(4 * n), np.repeat([*highs, np.inf, float(lake["volume"].split()[0]) * 1e3], n)])
        bounds[-1][-1] = ends[name] / 1e3
        arrives.append((np.full(n, 3600.0 * hours) * inflows_m3s[name] + np.eye(1, n)[0] * starts[name]) / 1e3)
        net += [one, -one, None, None]
    # The net output, in steps along the parabola of its price impact.
    most = max(sum(unit[key] for unit in scenario["units"].values()) for key in ("generate_mw", "pump_mw"))
    edges = np.linspace(0, most, (pieces if impact else 1) + 1)
    blocks.append([*net, sparse.kron(np.repeat([[-1, 1]], len(edges) - 1, axis=1), one)])
    gains.append(np.tile(-impact / 1000 * hours * (edges[1:] + edges[:-1]), 2).repeat(n))
    bounds.append(np.tile([0, edges[1]], (len(gains[-1]), 1)))
    sides = np.concatenate([*arrives, np.zeros(n)])
    found = linprog(-np.concatenate(gains), A_eq=sparse.bmat(blocks), b_eq=sides, bounds=np.vstack(bounds))
    assert found.success, found.message
    return -found.fun
