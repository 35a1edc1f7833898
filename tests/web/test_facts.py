"""Two people, several days: no accepted fact is lost, and what rests on older facts says so."""

import random

import numpy as np
import pytest

from tests import plants
from tests.web.test_day import DAY, EVENING_SOLD, NEXT, saved
from tests.web.visitor import Visitor

THIRD = "2027-01-06"


@pytest.fixture
def people(app, prices):
    """Two people, and a first day that is scheduled against a position."""
    one, other = Visitor(app), Visitor(app)
    one.begin(DAY)
    one.accept(prices=prices(), level="45%", sold_text=EVENING_SOLD)
    return one, other


def net(schedule):
    return schedule["unit_mw"].sum("unit").values


def test_an_earlier_draft_takes_over_a_later_reading_and_its_trades(people, runs):
    a, b = people
    b.begin(DAY)
    b.press("Schedule", start="17:00", level="500")
    a.begin(DAY)
    assert "Trades: buy" in a.accept(start="18:00", level="60", by="A").text
    screen = b.press("Accept")
    assert "somebody else was first" in screen.errors["form"] and "level 60, entered by A on" in screen.text
    assert "Set aside, to keep what was accepted: your level 500 for 17:00" in screen.text
    b.accept()
    theirs, last = saved(runs, "schedule-2"), saved(runs, "schedule-3")
    assert last["start_level_mwh"] == 60 and last["sold_mw"].values.tolist() == net(theirs).tolist()

    b.begin(DAY)
    assert "would overrule the reading for 18:00" in b.press("Schedule", start="12:00").errors["start"]
    b.press("Withdraw the later readings")
    assert "The reading for 4 Jan 18:00, withdrawn" in b.accept().text
    assert saved(runs, "schedule-4")["sold_mw"][6:].values.tolist() == net(last).tolist()


@pytest.mark.parametrize("brings_the_old_file", [False, True])
def test_corrected_prices_are_not_restored(people, prices, runs, brings_the_old_file):
    a, b = people
    b.begin(DAY)
    b.press("Schedule", **({"prices": prices()} if brings_the_old_file else {}))
    a.begin(DAY)
    a.accept(prices_text="\n".join(map(str, range(24))))
    assert ("Set aside" in b.press("Accept").text) == brings_the_old_file
    b.accept()
    assert saved(runs, "schedule-3")["price"].values.tolist() == list(range(24))


def test_a_repair_holds_on_every_day_whichever_day_it_was_entered_for(people, prices, runs):
    a, b = people
    a.begin(DAY)
    a.accept(start="10:00", outage={"unit": "B", "start": "10:00"})
    b.begin(NEXT)
    b.change_outage(0, end="17:00")
    b.accept(prices=prices(NEXT))
    a.begin(DAY)
    assert a.outages() == [("B", "10:00", f"{NEXT}T17:00+01:00")]
    a.accept(start="12:00")
    b.begin(NEXT)
    b.accept()
    assert np.flatnonzero(saved(runs, "schedule-2", NEXT)["unit_mw"][1])[0] == 17

    a.begin(DAY)
    a.press("Update", start="15:00")
    a.press("Remove: B is out from 10:00 until 5 Jan 17:00")
    assert "Schedule 2 of Tue 5 Jan is out of date" in a.accept().text
    assert saved(runs, "schedule-4")["unit_mw"][1].any()
    b.begin(NEXT)
    assert b.outages() == [] and "out of date" not in b.accept().text
    assert saved(runs, "schedule-3", NEXT)["unit_mw"][1, :5].any()


def test_a_trip_marks_later_bids_and_schedules_and_reaches_every_later_day(people, prices):
    a, b = people
    b.begin(NEXT)
    b.accept("Bid")
    bids = b.path
    b.begin(NEXT)
    b.accept(prices=prices(NEXT))
    b.begin(THIRD)
    b.accept("Bid")
    assert "out of date" not in b.open("/").text
    a.begin(DAY)
    screen = a.accept(start="16:00", outage={"unit": "B", "start": "16:00"}, by="A")
    assert screen.html.count('class="lead">The outage of B costs EUR') == 1
    reason = "B is out from 4 Jan 16:00 until further notice, entered by A on"
    for text in (screen.text, b.open("/").text):
        assert "Schedule 1 of Tue 5 Jan is out of date" in text and "Bids 1 of Wed 6 Jan are out of date" in text
        assert reason in text
    assert reason in b.open(bids).text
    b.begin(THIRD)
    assert b.outages() == [("B", f"{DAY}T16:00+01:00", "")]


def test_a_wrong_level_stays_marked_until_a_run_starts_from_a_right_one(people, prices):
    a, _ = people
    a.begin(NEXT)
    a.accept(prices=prices(NEXT))
    a.begin(DAY)
    a.accept(start="23:00", level="700")
    a.begin(NEXT)
    assert "wrong level" in a.accept(start="09:00").text
    a.begin(NEXT)
    assert "wrong level" not in a.accept().text


def test_two_people_at_one_address_keep_each_others_entries(people, runs):
    a, b = people
    a.begin(DAY)
    b.open(a.path)
    a.press("Update", level="300", outage={"unit": "A", "end": "03:00"})
    screen = b.press("Schedule", end_value="50", outage={"unit": "B", "end": "05:00"})
    assert "changed in another window" in screen.text and screen.values["level"] == "300"
    assert b.outages() == [("A", "00:00", "03:00"), ("B", "00:00", "05:00")]
    b.press("Accept", by="B")
    screen = a.press("Schedule", outage={"unit": "A", "start": "20:00"})
    assert "That draft was accepted by B" in screen.text and len(a.outages()) == 3
    a.press("Accept")
    assert saved(runs, "schedule-3")["start_level_mwh"] == 300


def test_bids_for_a_scheduled_day_do_not_offer_its_reserves_again(visitor, plant, prices):
    plant.write_text(plant.read_text() + '[reserves.fcr]\ndirection = "up"\nmax_mw = 20\nblock_hours = 12\n')
    visitor.begin(DAY)
    assert "Reserves to offer" in visitor.press("Bid", level="45%").text
    visitor.accept(prices=prices(), reserves_sold_text="time\tfcr\n00:00\t0\n12:00\t15")
    visitor.begin(DAY)
    screen = visitor.press("Bid")
    assert screen.errors == {} and "Reserves to offer" not in screen.text


def test_no_accepted_fact_is_lost_however_two_peoples_entries_interleave(people, prices, runs, tmp_path):
    chance, unused = random.Random(0), iter(range(100, 800, 7))
    people[0].begin(NEXT)
    people[0].accept(prices=prices(NEXT))
    # What has been accepted, by this test's own reckoning.
    outages, readings, peaks, clashes = set(), {}, {}, 0
    drafts = dict.fromkeys(people)

    def enter(person, day):
        hour, amount, start = chance.randrange(23), next(unused), int(person.screen.values["start"][:2])
        kind = chance.choice(["outage", "level", "prices"])
        if kind == "outage":
            row = chance.choice("AB"), f"{hour:02}:00", f"{hour + 1:02}:00"
            person.press("Schedule", outage=dict(zip(("unit", "start", "end"), row, strict=True)))
            return kind, (day, *row)
        if kind == "level":
            person.press("Schedule", start=f"{min(start + chance.randrange(4), 23):02}:00", level=str(amount))
        else:
            person.press("Schedule", prices=plants.write_series(tmp_path / f"{amount}.csv", [20] * 23 + [amount], day))
        return kind, amount

    for _ in range(36):
        person = chance.choice(people)
        if drafts[person] is None:
            person.begin(day := chance.choice([DAY, DAY, NEXT]))
            drafts[person] = day, []
        day, entered = drafts[person]
        if not entered or chance.random() < 0.3:
            entered.append(enter(person, day))
            continue
        form = person.screen
        if "Accept" not in form.buttons or person.press("Accept").errors:
            clashes += 1
            person.press("Schedule")
            continue
        drafts[person] = None
        outages |= {value for kind, value in entered if kind == "outage"}
        for peak in (value for kind, value in entered if kind == "prices" and f"Prices: {value}.csv" in form.text):
            peaks[day] = peak
        if form.values["level"]:
            readings[day] = int(form.values["start"][:2]), int(form.values["level"])

        earlier, last = (saved(runs, f"schedule-{len(list((runs / day).iterdir())) - back}", day) for back in (1, 0))
        first = 24 - last.sizes["time"]
        for _, unit, since, _ in (each for each in outages if each[0] == day and int(each[2][:2]) >= first):
            assert last["unit_mw"].sel(unit=unit)[int(since[:2]) - first] == 0
        assert day not in peaks or last["price"][-1] == peaks[day]
        if day in readings and (day == DAY or readings[day][0]):
            assert first > readings[day][0] or (first, last["start_level_mwh"]) == readings[day]
        if day == DAY:
            shared = min(earlier.sizes["time"], last.sizes["time"])
            np.testing.assert_allclose(last["sold_mw"][-shared:], net(earlier)[-shared:], atol=1e-6)

    assert clashes and outages and readings and peaks
    for day in (DAY, NEXT):
        people[0].begin(day)
        assert set(people[0].outages()) == {each[1:] for each in outages if each[0] == day}
