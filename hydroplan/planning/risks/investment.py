"""What an investment is worth, from the yearly gains of its scenario over the base.

A market's change lasts. So each life meets one market, as far from today's as a sample year's, for all of its years.
Only weather, water and outages are drawn anew each year.
"""

import numpy as np

from hydroplan.domain.finance import Investment

NPV_STATISTICS = ("mean", "p5", "p95")
# Enough to place the ends of the range to about 2% of its width.
_LIVES = 10_000


def appraisal(
    investment: Investment, mean_gain: float, gains: np.ndarray, markets: np.ndarray, weights: np.ndarray, seed: int
) -> np.ndarray:
    """Returns the NPV_STATISTICS of the net present value, the years to payback, and the cost that breaks even.

    `gains`, the factors of their `markets` and their `weights` are by sample year. Payback is not discounted, and is
    NaN if it never comes.
    """
    discounts, net_gain = investment.discounts, mean_gain - investment.yearly_cost
    fixed = _fixed_gain(gains, markets)
    years = np.random.default_rng(seed).choice(len(gains), (_LIVES, 1 + len(discounts)), p=weights)
    # A life keeps the market of its first draw. Each of its years is a sample year's gain, scaled to that market.
    lasting_market, in_a_mean_market = markets[years[:, :1]], ((gains - fixed) / markets)[years[:, 1:]]
    lives = (fixed + lasting_market * in_a_mean_market - investment.yearly_cost) @ discounts
    break_even = net_gain * discounts.sum()
    values = np.append(break_even, np.percentile(lives, [5, 95])) - investment.cost
    return np.array([*values, investment.cost / net_gain if net_gain > 0 else np.nan, break_even])


def _fixed_gain(gains: np.ndarray, markets: np.ndarray) -> float:
    """Returns the part of a year's gain that does not grow with the market, such as a fee that is saved.

    It is where a line through the medians of the poorer and the richer years meets a market of zero. A few large gains,
    such as those of a spare part, do not move medians.
    """
    richer = markets > np.median(markets)
    if not richer.any():
        return 0.0
    poor_market, rich_market = np.median(markets[~richer]), np.median(markets[richer])
    poor_gain, rich_gain = np.median(gains[~richer]), np.median(gains[richer])
    return float(poor_gain - poor_market * (rich_gain - poor_gain) / (rich_market - poor_market))
