"""The keys of a scheme, and the slips that people make with them."""

import numpy as np
import pytest

import hydroplan
from hydroplan.scenario.resolve import plant_of
from hydroplan.scenario.scenario_file import load_scenario
from tests import plants

GONE = {"enabled": False}


def loaded(folder, overrides=None, **changes):
    return plant_of(load_scenario(plants.write(folder, **plants.two_lakes(**changes)), overrides))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"reservoirs.Lower.to": "Upper"}, r"Upper.to is .*loop \(Upper -> Lower -> Upper\)"),
        ({"reservoirs.Lower.to": "Lower"}, r"loop \(Lower -> Lower\)"),
        ({"reservoirs.Upper.to": "Lowr"}, "no such reservoir.*did you mean Lower"),
        (
            {"units.N": plants.UNIT},
            "units.N.reservoir is missing; name the reservoir that it generates from: Upper or Lower",
        ),
        ({"units.T.reservoir": "Rhine"}, "no such reservoir; use one of Upper, Lower"),
        ({"limits.low": {"min_level": "10%"}}, "limits.low.reservoir is missing"),
        ({"limits.low": {"min_level": "3e6m3", "reservoir": "Lower"}}, "to 1500000m3"),
        ({"reservoirs.N": {"head_m": 100}}, "reservoirs.N.volume is missing"),
        ({"reservoirs.N": {"volume": 1e6}, "units.T.reservoir": "N"}, "reservoirs.N.head_m is missing"),
        ({"reservoirs.Upper.volume": 23}, 'would empty it within three minutes; .* or write "23 hm3"'),
        ({"reservoirs.Upper.capacity_mwh": 900}, "so is capacity_mwh"),
        ({"reservoirs.Upper.start": "120%"}, "reservoirs.Upper.start is"),
        ({"reservoirs.Upper.lower_elevations": [[1, 0], [2, 1e6]]}, "the water goes to Lower"),
        ({"reservoirs.Upper.inflow.mean_mw": 3}, "reservoirs.Upper.inflow.mean_m3s is 1; give exactly one"),
        ({"reservoirs.Upper.hed_m": 3}, "did you mean head_m"),
        ({"reservoir.capacity_mwh": 900}, r"so is \[reservoirs\]"),
        ({"inflow.mean_mw": 9}, r"move these keys to \[reservoirs.Upper.inflow\]"),
        ({f"reservoirs.N{n}": {"volume": 1e6} for n in range(7)}, "give 1 to 8 reservoirs"),
        ({"reservoirs": GONE, "reservoir.capacity_mwh": 900}, r"units.A.reservoir .* this plant has one \[reservoir\]"),
    ],
)
def test_a_slip_names_its_key_and_the_remedy(tmp_path, overrides, message):
    with pytest.raises(hydroplan.InputError, match=message):
        loaded(tmp_path, overrides)


def test_lakes_come_from_the_top_down_with_their_units_however_they_are_listed_and_spelt(tmp_path):
    lakes = {
        "reservoirs.Top": {"volume": "1 hm3", "head_m": 50, "to": "upper"},
        "units.X": plants.UNIT | {"reservoir": "TOP"},
    }
    plant = loaded(tmp_path, lakes)
    assert (plant.reservoir_names, plant.unit_names) == (["Top", "Upper", "Lower"], ["X", "A", "B", "T"])
    heads = np.array([50 * 0.8**0.5 / 0.9 + 1000, 1000, 600])
    assert plant.gauge.capacity_mwh == pytest.approx(9810 * 0.9 / 3.6e9 * heads @ [1e6, 2e6, 1.5e6])


def test_a_head_follows_from_the_elevations_of_both_lakes_and_keeps_every_m3(tmp_path):
    lakes = {
        "Upper": {"elevations": [[1400, 0], [1440, 2e6]], "to": "Lower", "turbine_efficiency": 0.9, "start": "1410m"},
        "Lower": {"elevations": [[1000, 0], [1020, 1e6]], "head_m": 600},
    }
    upper = loaded(tmp_path, reservoirs=lakes).reservoirs[0]
    assert upper.gauge.capacity_mwh == pytest.approx(2e6 * 9810 * 410 * 0.9 / 3.6e9)
    assert upper.start_mwh == pytest.approx(upper.gauge.capacity_mwh / 4)
    assert upper.gauge.limits_power


def test_a_single_reservoir_takes_a_volume_and_a_head_too(tmp_path):
    file = plants.write(tmp_path, reservoir=None)
    lake = {"volume": "20 hm3", "start_mwh": "5 hm3", "turbine_efficiency": 0.9}
    with pytest.raises(hydroplan.InputError, match=r"reservoir\.head_m is missing"):
        load_scenario(file, {"reservoir": lake})
    plant = plant_of(load_scenario(file, {"reservoir": lake | {"head_m": 600}}))
    assert (plant.gauge.capacity_mwh, *plant.start_levels) == pytest.approx((29_430, 29_430 / 4))


def test_inflow_into_a_closed_pair_points_to_reservoirs(tmp_path):
    pair = {
        "capacity_mwh": 500,
        "start_mwh": "50%",
        "elevations": [[400, 0], [420, 1e6]],
        "lower_elevations": [[100, 0], [110, 1e6]],
    }
    assert "[reservoirs.NAME]" in " ".join(plants.study(tmp_path, reservoir=pair, inflow={"mean_mw": 2}).notes)
    assert not plants.study(tmp_path, reservoir=pair).notes
