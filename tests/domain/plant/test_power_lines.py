import numpy as np
import pytest

from hydroplan.scenario.gauge import gauge_of
from tests import plants


@pytest.mark.parametrize(
    ("elevations", "most_lost"),
    [
        ([[160, 0], [200, 9e6]], 0.003),
        ([[160, 0], [175, 2e5], [190, 3e6], [200, 9e6]], 0.003),
        ([[160, 0], [178, 1e6], [180, 4e6], [183, 5e6], [200, 9e6]], 0.08),
        ([[160, 0], [170, 5e6], [200, 9e6]], 0.2),
    ],
    ids=["upright walls", "a funnel", "a shelf", "a cavern"],
)
def test_the_lines_stay_just_under_the_power_that_the_head_allows(elevations, most_lost):
    reservoir = {"elevations": elevations, "tailwater_m": 100, "rated_head_m": 95, "capacity_mwh": None}
    gauge = gauge_of(plants.scenario(reservoir=reservoir))
    lost = np.minimum((gauge.metres - 100) / 95, 1) ** 1.5 - gauge.power_share(gauge.energies)
    assert -1e-6 < lost.min() <= lost.max() < most_lost
    shares = gauge.power_share(gauge.energies[:20])
    np.testing.assert_allclose(gauge.level_for(shares), gauge.energies[:20], atol=1e-6)
