import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydroplan.domain.outages.log import HOUR, SIDES, OutageLog, Record, histories, statistics

FIRST, LAST = 10, 50


def figures(records, start, end):
    log = OutageLog(("A",), tuple(records), start, end)
    return statistics(histories(log)["A"], log.period)


def event(start, end, **details):
    return Record("A", start * HOUR, end * HOUR, **details)


def rows(sides, shares):
    row = st.builds(
        lambda start, length, *rest: Record("A", 60 * start, 60 * (start + length), *rest),
        st.integers(0, 60),
        st.integers(0, 20) | st.just(math.inf),
        st.sampled_from(["forced", "forced", "planned", "inactive"]),
        st.sampled_from(shares),
        st.sampled_from(sides),
        st.sampled_from(["", "", "x", "y"]),
    )
    return st.lists(row, max_size=12)


def lost_in(minute, records, kinds, sides=SIDES):
    largest = {}
    for r in records:
        if r.kind in kinds and r.affects in sides and r.start <= 60 * minute < r.end:
            largest[r.outage_id] = max(largest.get(r.outage_id, 0), r.lost)
    return min(1, max(largest.pop("", 0), sum(largest.values())))


def by_minute(records, kinds, sides=SIDES):
    return np.array([lost_in(minute, records, kinds, sides) for minute in range(LAST + 1)])


def counted_minutes(records):
    return np.isin(np.arange(LAST + 1), range(FIRST, LAST)) & (by_minute(records, ["inactive"]) == 0)


@given(rows(["both"], [0.25, 0.5, 0.75, 1.0]))
def test_overlapping_rows_match_a_count_of_minutes(records):
    counted = counted_minutes(records)
    forced, planned = by_minute(records, ["forced"]), by_minute(records, ["planned"])
    out = forced == 1
    run = np.cumsum(np.diff(out, prepend=False))
    running = counted & ~out & (planned < 1)
    repairs = (out & counted)[:-1] & ~out[1:]

    found = figures(records, 60 * FIRST, 60 * LAST)

    assert found.forced_events == len(set(run[out & counted]))
    assert found.forced_events - found.open_events == repairs.sum()
    assert found.forced_hours * 60 == pytest.approx((out & counted).sum())
    assert found.planned_hours * 60 == pytest.approx((~out & counted & (planned == 1)).sum())
    assert found.forced_derate_hours * 60 == pytest.approx(forced[running].sum())
    all_derates = by_minute(records, ["forced", "planned"])[running].sum()
    assert (found.forced_derate_hours + found.planned_derate_hours) * 60 == pytest.approx(all_derates)


@given(rows(SIDES, [1.0]))
def test_pump_and_turbine_rows_match_a_count_of_minutes(records):
    def out(kind, side):
        return by_minute(records, [kind], ["both", side]) == 1

    counted = counted_minutes(records)
    pump, turbine = out("forced", "pump"), out("forced", "generate")
    unplanned = counted & ~(out("planned", "pump") & out("planned", "generate"))

    found = figures(records, 60 * FIRST, 60 * LAST)

    assert found.forced_hours * 60 == pytest.approx((pump & turbine & counted).sum())
    assert found.pump_only_hours * 60 == pytest.approx((pump & ~turbine & unplanned).sum())
    assert found.generate_only_hours * 60 == pytest.approx((turbine & ~pump & unplanned).sum())


def test_an_unfinished_event_adds_hours_and_no_repair():
    found = figures([event(-5, 2), event(10, 14), event(94, math.inf)], 0, 100 * HOUR)
    assert (found.forced_events, found.open_events, found.forced_hours) == (3, 1, 12)
    assert found.mean_repair_hours == 6


def test_inactive_time_is_not_counted():
    found = figures([event(0, 50, kind="inactive"), event(60, 65)], 0, 100 * HOUR)
    assert found.unavailability == pytest.approx(0.1)


def test_a_unit_without_events_has_no_repair_time():
    found = figures([], 0, HOUR)
    assert found.unavailability == 0
    assert math.isnan(found.mean_repair_hours)
