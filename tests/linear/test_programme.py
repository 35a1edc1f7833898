import numpy as np
import pytest

from hydroplan.domain.plant.state import settled_state
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.linear.programme import Infeasible, Programme
from hydroplan.planning.commitment.commit import formulate
from hydroplan.planning.commitment.records import Closing
from hydroplan.planning.conditions import known_conditions
from hydroplan.planning.settlement.auctions import Auctions
from tests import plants


def test_a_programme_without_a_solution_names_the_constraints_in_conflict():
    programme = Programme()
    x, y = programme.variables(2, 10, 1.0), programme.variables(2, 10)
    programme.require("harmless", (x, 1), high=9)
    programme.require("enough", (x, 1), (y, 1), low=8)
    programme.require("little x", (x, 1), high=3)
    programme.require("little y", (y, 1), high=np.array([10, 4]))
    with pytest.raises(Infeasible, match=r"together: enough; little x; little y$"):
        programme.relaxed()


def test_a_level_out_of_reach_is_a_conflict_of_the_balance_with_the_closing_level(tmp_path):
    hours = days_calendar("2026-06-10", 1, "Europe/Berlin").part(slice(2))
    conditions = known_conditions(plants.study(tmp_path), hours)[0]
    opening, full = (
        settled_state(0.0, np.zeros((2, 2), bool)),
        Closing(np.full(1, 800.0), np.full(1, 800.0), [np.zeros(1)]),
    )
    conflict = formulate(conditions, Auctions(np.zeros(2)), [opening], full).programme.conflict()
    assert set(conflict) == {"water balance", "closing level"}
