import math

import numpy as np
import pytest

from hydroplan.domain.outages.fit import fit_causes
from hydroplan.domain.outages.log import HOUR, OutageLog, Record, histories

#: Unavailability, mean repair hours, side and scope.
KNOWN = {
    "trips": (0.002, 3, "both", "unit"),
    "failures": (0.05, 900, "both", "unit"),
    "pump_trips": (0.001, 2, "pump", "unit"),
    "generate_failures": (0.03, 600, "generate", "unit"),
    "plant_trips": (0.0008, 4, "both", "plant"),
    "plant_failures": (0.03, 700, "both", "plant"),
}


def fit(records, hours, units="ABC"):
    log = OutageLog(tuple(units), tuple(records), 0, hours * HOUR)
    return {cause.name: cause for cause in fit_causes(list(histories(log).values()), log.period)}


def event(units, start, end, **details):
    return [Record(unit, start * HOUR, end * HOUR, **details) for unit in units]


def simulate(rng, causes, hours, units="ABC"):
    """Each cause alternates between up and down on its own, from long before the period."""
    records = []
    for share, repair_hours, side, scope in causes:
        for struck in [units] if scope == "plant" else units:
            time = -10 * repair_hours
            while (start := time + rng.exponential(repair_hours * (1 - share) / share)) < hours:
                time = start + rng.exponential(repair_hours)
                records += event(struck, start, time, affects=side)
    return records


def test_a_simulated_log_gives_its_rates_back():
    hours = 1500 * 8760
    found = fit(simulate(np.random.default_rng(1), KNOWN.values(), hours), hours)
    for name, (share, repair_hours, side, scope) in KNOWN.items():
        cause = found.pop(name)
        assert (cause.affects, cause.scope) == (side, scope)
        assert cause.unavailability == pytest.approx(share, rel=0.15)
        assert cause.repair_hours == pytest.approx(repair_hours, rel=0.12)
    # What remains are the few draws that fell on the other side of a day.
    assert sum(cause.unavailability for cause in found.values()) < 1e-4


def test_intervals_cover_as_often_as_they_claim():
    rng, hours = np.random.default_rng(2), 5 * 8760
    known = {name: KNOWN[name] for name in ("trips", "failures", "plant_trips")}
    hits = {name: [] for name in known}
    for _ in range(200):
        found = fit(simulate(rng, known.values(), hours), hours)
        for name in known.keys() & found.keys():
            cause, (share, repair_hours, *_) = found[name], known[name]
            hits[name].append(
                (
                    cause.unavailability_low <= share <= cause.unavailability_high,
                    cause.repair_hours_low <= repair_hours <= cause.repair_hours_high,
                )
            )
    coverage = np.array([np.mean(rows, axis=0) for rows in hits.values()])
    assert coverage.min() > 0.91
    assert coverage.mean() < 0.985


def test_the_causes_together_give_the_availability_of_the_log():
    records = event("ABC", 0, 50) + event("ABC", 60, 62) + event("A", 100, 400) + event("B", 500, 510)
    found = fit(records, 1000)
    assert set(found) == {"plant_failures", "plant_trips", "failures", "trips"}
    assert math.prod(1 - cause.unavailability for cause in found.values()) == pytest.approx(1 - 466 / 3000)


def test_a_day_separates_trips_from_failures():
    found = fit(event("A", 0, 24) + event("B", 100, 124.5), 1000)
    assert (found["trips"].repair_hours, found["failures"].repair_hours) == (24, 24.5)


def test_a_plant_event_ends_when_the_first_unit_is_back():
    found = fit(event("A", 10, 14) + event("B", 10.1, 14.1) + event("C", 10, 114), 1000)
    assert {name: cause.repair_hours for name, cause in found.items()} == {"plant_trips": 4, "failures": 100}


@pytest.mark.parametrize("kind", ["forced", "planned"])
def test_a_plant_event_needs_only_the_units_that_were_in_service(kind):
    found = fit(event("AB", 50, 52) + event("C", 0, 200, kind=kind), 1000)
    assert found["plant_trips"].events == 1
    assert "trips" not in found


def test_some_units_together_are_unit_events_that_carry_the_evidence_of_one():
    together = fit(event("AB", 10, 12), 1000)["trips"]
    apart = fit(event("A", 10, 12) + event("B", 20, 22), 1000)["trips"]
    assert (together.events, together.independent_events) == (2, 1)
    assert together.unavailability == apart.unavailability
    assert together.unavailability_high > apart.unavailability_high


def test_outages_that_overlap_by_chance_are_not_a_plant_event():
    assert set(fit(event("A", 0, 100) + event("B", 50, 52), 1000, units="AB")) == {"failures", "trips"}


def test_maintenance_and_derates_are_no_causes_and_maintenance_hides_time():
    found = fit(event("A", 0, 500, kind="planned") + event("B", 0, 9, lost=0.5) + event("C", 1, 6), 1000)
    assert {name: cause.unavailability for name, cause in found.items()} == {"trips": 5 / 2500}


def test_pump_and_turbine_rows_of_one_event_are_one_cause():
    found = fit(event("A", 1, 3, affects="pump") + event("A", 1, 3, affects="generate"), 1000)
    assert list(found) == ["trips"]


def test_an_event_cut_by_the_period_keeps_its_class():
    cause = fit(event("A", -500, 2) + event("B", 900, 1200), 1000)["failures"]
    assert (cause.events, cause.repair_hours) == (2, 102)


def test_a_repair_never_seen_gives_a_lower_limit(caplog):
    cause = fit(event("A", 0, math.inf), 1000, units="A")["failures"]
    assert cause.unavailability < 1
    assert (cause.repair_hours, cause.repair_hours_high) == (1000, math.inf)
    assert "lower limit" in caplog.text


def test_only_few_events_draw_a_warning(caplog):
    trips = [record for day in range(20) for record in event("A", 24 * day, 24 * day + 1)]
    fit(trips + event("B", 500, 600), 1000)
    assert [message.split(";")[0] for message in caplog.messages] == ["the fit of failures rests on 1 event"]
