"""The sentences of a comparison say no more than its figures do."""

import pytest
import xarray as xr

from hydroplan.reporting.comparison.findings import ranking
from hydroplan.reporting.parts.words import Units
from hydroplan.scenario.resolve import resolve
from tests import plants


@pytest.mark.parametrize(
    ("npv", "gains", "said"),
    [
        ((5e6, 1e6, 9e6), (1e6, 3e6), ["investment pays:", "between EUR 1.00 million and EUR 3.00 million more than"]),
        ((5e6, -1e6, 9e6), (0, 3e6), ["pays on average, but may lose", "as the base, or up to EUR 3.00 million more"]),
        ((-5e6, -9e6, 1e6), (-3e6, 0), ["does not pay on average", "as the base, or up to EUR 3.00 million less"]),
        ((-5e6, -9e6, -1e6), (-3e6, 742), ["about the same as the base, or up to EUR 3.00 million less"]),
        ((-5e6, -9e6, -1e6), (-3e6, 1e6), ["a loss of EUR 3.00 million and a gain of EUR 1.00 million"]),
    ],
)
def test_a_verdict_and_a_range_go_by_both_ends(npv, gains, said):
    study = resolve(plants.scenario())
    own = {
        "profit": ("statistic", [1e7]),
        "difference": ("interval", [2e6, 1e6, 3e6]),
        "difference_range": ("end", list(gains)),
        "npv": ("figure", list(npv)),
    }
    own |= {"bad_year_difference": 0, "payback_years": 9, "break_even_cost": 1e7, "not_valued": "", "why_no_gain": ""}
    comparison = xr.Dataset(own, {"statistic": ["mean"]}).expand_dims(scenario=["Base", "Other"])
    sentence = ranking(comparison, Units(study.plant, study.market, study.settings))[0]
    assert [each for each in said if each not in sentence] == []
