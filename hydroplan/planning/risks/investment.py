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
    markets, gains = markets - weights @ markets, gains - weights @ gains
    lasting = markets * (weights @ (markets * gains)) / max(weights @ markets**2, 1e-12)
    years = np.random.default_rng(seed).choice(len(gains), (_LIVES, 1 + len(discounts)), p=weights)
    luck = lasting[years[:, 0]] * discounts.sum() + (gains - lasting)[years[:, 1:]] @ discounts
    break_even = net_gain * discounts.sum()
    values = break_even - investment.cost + np.append(0, np.percentile(luck, [5, 95]))
    return np.array([*values, investment.cost / net_gain if net_gain > 0 else np.nan, break_even])
