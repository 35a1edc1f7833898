"""The daily loop, against the functions and the commands that it stands for."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydroplan
from hydroplan.results.schedule_file import read_schedule
from hydroplan.web import form
from tests import plants
from tests.web.visitor import Visitor

DAY, NEXT = "2027-01-04", "2027-01-05"
EVENING_SOLD = "\n".join("100" if 16 <= hour < 20 else "0" for hour in range(24))


def saved(runs, name, day=DAY):
    return read_schedule(runs / day / name / "schedule.nc")


def same(one, other):
    names = ["unit_mw", "level_mwh", "profit", "start_mode", *["sold_mw"] * ("sold_mw" in other)]
    xr.testing.assert_allclose(one[names], other[names])


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_bid_clear_re_plan_and_carry_on_as_the_commands_do(visitor, plant, prices, runs, run_json, tmp_path):
    visitor.begin(DAY)
    visitor.accept("Bid", level="45%")
    run_json("bid", plant, "--day", DAY, "--level", "45%", "--out", tmp_path / "bid")
    assert visitor.download("bids.csv") == (tmp_path / "bid" / "bids.csv").read_bytes()

    visitor.begin(DAY)
    visitor.accept(prices=prices())
    first = hydroplan.schedule(plant, prices(), "45%", bids=tmp_path / "bid" / "bids.csv")
    same(saved(runs, "schedule-1"), first)
    files, before = hydroplan.save(first, tmp_path / "day"), contents(runs)
    assert {file.name for file in files} < {file.name for file in (runs / DAY / "schedule-1").iterdir()}

    visitor.begin(DAY)
    screen = visitor.press("Schedule", start="14:00", outage={"unit": "B", "start": "14:00"})
    assert "Against schedule 1" in screen.text and "B 16:00 21:00 generate 50 MW stopped" in screen.text
    assert "To trade" in screen.text
    workbook = pd.read_excel(io.BytesIO(visitor.download("Workbook")), engine="calamine")
    visitor.press("Accept")
    trip = hydroplan.schedule(plant, prices(), after=first, start="14:00", unavailable=["B@14:00"])
    same(saved(runs, "schedule-2"), trip)
    np.testing.assert_allclose(workbook["level_mwh"], trip["level_mwh"])

    assert visitor.begin(NEXT).values.getlist("outage_unit") == ["B", ""]
    visitor.accept(prices=prices(NEXT))
    after = ("--after", runs / DAY / "schedule-2", "--unavailable", "B", "--out", tmp_path / "next")
    run_json("schedule", plant, "--prices", prices(NEXT), *after)
    assert visitor.download("schedule.csv") == (tmp_path / "next" / "schedule.csv").read_bytes()
    assert before.items() <= contents(runs).items()


def test_the_saved_inputs_make_the_schedule_again_even_with_all_units_corrected_to_stopped(
    visitor, plant, prices, runs, monkeypatch
):
    visitor.begin(DAY)
    visitor.accept(prices=prices(), level="45%", sold_text=EVENING_SOLD)
    visitor.begin(DAY)
    derated = {"unit": "A", "kind": "derated", "mw": "20", "start": "18:00", "end": "20:00"}
    visitor.accept(start="18:00", level="700", outage=derated, **{"state:A": "stopped", "state:B": "stopped"})
    again = saved(runs, "schedule-2")
    assert saved(runs, "schedule-1")["unit_mw"][:, 17].all() and not again["start_mode"].any()
    assert again["start_level_mwh"] == 700 and again["unit_mw"][0, :3].values.tolist() == [20, 20, 50]
    assert again["sold_mw"][0] == 100

    monkeypatch.chdir(shutil.copytree(runs, plant.with_name("moved")) / DAY / "schedule-2")
    record = json.loads((runs / DAY / "schedule-2" / "accepted.json").read_text("utf-8"))
    same(hydroplan.schedule("inputs/scenario.toml", **record["arguments"]), again)


def test_tomorrow_keeps_its_position_and_takes_the_level_of_a_later_re_plan_of_today(visitor, prices, runs):
    visitor.begin(DAY)
    visitor.accept(prices=prices(), level="45%")
    visitor.begin(NEXT)
    visitor.accept(prices=prices(NEXT), sold_text=EVENING_SOLD)
    visitor.begin(DAY)
    assert "may start from the wrong level" in visitor.accept(start="15:00", level="10%").text

    visitor.begin(NEXT)
    assert "wrong level" not in visitor.accept().text
    old, new = saved(runs, "schedule-1", NEXT), saved(runs, "schedule-2", NEXT)
    assert new["start_level_mwh"] == saved(runs, "schedule-2")["end_level_mwh"] != old["start_level_mwh"]
    np.testing.assert_allclose(new["sold_mw"], old["generate_mw"] - old["pump_mw"], atol=1e-6)


def test_the_second_to_accept_is_told_and_keeps_their_entries(app, start, prices, runs):
    first, second, elsewhere = Visitor(app), Visitor(app), Visitor(start())
    for person, unit in ((first, "A"), (second, "B"), (elsewhere, "B")):
        person.begin(DAY)
        person.press("Schedule", prices=prices(), level="45%", outage={"unit": unit, "end": "12:00"})
    first.press("Accept", by="night desk")
    for person in (second, elsewhere):
        screen = person.press("Accept")
        assert "somebody else was first" in screen.errors["form"] and "accepted by night desk" in screen.text
        assert screen.values.getlist("outage_unit") == ["A", "B", ""] and screen.values["level"] == "45%"
    assert [folder.name for folder in runs.glob("*/*")] == ["schedule-1"]
    second.accept()
    assert not saved(runs, "schedule-2")["unit_mw"][:, :12].any()


def test_a_result_is_not_accepted_once_its_entries_or_the_scenario_have_changed(visitor, plant, prices, runs):
    visitor.begin(DAY)
    visitor.press("Schedule", prices=prices(), level="45%")
    assert "entries have changed" in visitor.press("Accept", level="46%").errors["form"]
    assert "Against your last try" in visitor.press("Schedule").text
    plant.write_text(plant.read_text().replace("capacity_mwh = 800", "capacity_mwh = 900"))
    assert "scenario has changed" in visitor.press("Accept").errors["form"]
    assert not runs.exists()


def test_a_folder_that_cannot_be_written_loses_nothing(visitor, prices, runs):
    visitor.begin(DAY)
    visitor.press("Schedule", prices=prices(), level="45%")
    runs.write_text("in the way")
    assert "nothing was saved" in visitor.press("Accept").errors["form"]
    runs.unlink()
    assert "Accepted on" in visitor.press("Accept").text

    (runs / DAY / "schedule-1" / "accepted.json").write_text("{")
    assert "move this folder away" in visitor.begin(NEXT).text


@pytest.mark.parametrize(("day", "hours", "now", "first"), [
    ("2027-03-28", 23, "2027-03-28T01:20+01:00", "03:00"),
    ("2027-10-31", 25, "2027-10-31T02:20+02:00", "02:00 CET"),
])  # fmt: skip
def test_re_planning_from_now_when_the_clock_changes(visitor, runs, monkeypatch, day, hours, now, first):
    visitor.begin(day)
    assert f"has {hours} hours" in visitor.press("Schedule", prices_text="50\n" * 24, level="45%").errors["prices"]
    visitor.accept(prices_text="\n".join(f"{hour},5" for hour in range(hours)))
    assert saved(runs, "schedule-1", day)["price"].values.tolist() == [hour + 0.5 for hour in range(hours)]
    monkeypatch.setattr(form, "now", lambda _: pd.Timestamp(now).tz_convert("Europe/Berlin"))
    assert f"The plant at {first}" in visitor.begin(day).text
    assert f", from {first}" in visitor.accept().text


def test_reserves_sold_before_the_bids_are_held_through_the_day(visitor, plant, prices, runs):
    plant.write_text(plant.read_text() + '[reserves.fcr]\ndirection = "up"\nmax_mw = 20\nfrom_standstill = true\n')
    table = "time,fcr\n" + "".join(f"{DAY} {hour:02}:00,15\n" for hour in range(24))
    visitor.begin(DAY)
    visitor.accept("Bid", level="45%", reserves_sold_text=table)
    visitor.begin(DAY)
    assert "It holds up to 15 MW of fcr" in visitor.accept(prices=prices(), sold_text=EVENING_SOLD).text
    assert saved(runs, "schedule-1")["sold_mw"].sum() == 400
    visitor.begin(DAY)
    screen = visitor.press("Schedule", start="12:00", outage={"unit": "A"})
    assert "fcr 12:00 24:00 B 15 15" in screen.text


@pytest.mark.parametrize(("typed", "field", "words"), [
    ({"level": "145%"}, "level", "give a level from 0% (empty) to 100% (full)"),
    ({"level": ""}, "level", "The level is missing"),
    ({"end_value": "much"}, "end_value", "give a price per MWh"),
    ({"end_level": "100%", "start": "23:00"}, "end_level", "cannot be reached"),
    ({"inflow": "3 m3/s"}, "inflow", "give MW"),
    ({"state:A": "pump", "state:B": "generate"}, "states", "both pumping and generating"),
    ({"outage": {"unit": "A", "kind": "derated", "mw": "half"}}, "outage-0", "Give the MW"),
    ({"outage": {"unit": "A", "start": "12:00", "end": "08:00"}}, "outage-0", "ends before it starts"),
    ({"sold_text": "time,net_mw\n2027-02-01 00:00,5\n2027-02-01 01:00,5"}, "sold", "give both for the same day"),
    ({"sold_text": "nothing yet"}, "sold", "pasted.txt"),
])  # fmt: skip
def test_bad_input_shows_beside_its_field_and_stays(visitor, prices, tmp_path, typed, field, words):
    visitor.begin(DAY)
    screen = visitor.press("Schedule", **{"prices": prices(), "level": "45%"} | typed)
    assert list(screen.errors) == [field] and words in screen.errors[field]
    assert "--" not in screen.errors[field] and str(tmp_path) not in screen.text
    for name, value in typed.items():
        parts = {f"{name}_{part}": text for part, text in value.items()} if name == "outage" else {name: value}
        assert {part: screen.values[part] for part in parts} == parts
    assert f"{DAY}.csv" in screen.text


def test_the_page_asks_what_a_file_leaves_open(visitor):
    rows = "".join(f"03/04/2027 {hour:02}:00;{hour};{100 + hour}\n" for hour in range(24))
    visitor.begin(DAY)
    screen = visitor.press("Update", prices_text=f"time;North price;South price\n{rows}")
    assert "Which is yours?" in screen.text
    assert "How is it to be read?" in visitor.press("South price").text
    assert "They start on Thursday 4 March 2027" in visitor.press("Month first").text
    screen = visitor.press("Go to that day")
    assert screen.values["day"] == "2027-03-04" and "Lowest 100.00 at 00:00, highest 123.00 at 23:00" in screen.text
    assert "highest 123.00 at 23:00" not in visitor.press("Read it again", timezone="UTC").text


def test_how_the_scenario_reads_its_history_does_not_shift_the_prices(visitor, plant, runs):
    keys = {"stamps": "end", "unit": "ct/kWh", "select": "DE"}
    plants.write(plant.parent, tariffs=plants.TARIFFS, market=keys)
    rows = "".join(f"{time:%Y-%m-%d %H:%M};{time.hour}\n" for time in pd.date_range(f"{DAY} 01:00", NEXT, freq="h"))
    visitor.begin(DAY)
    visitor.accept(prices_text=f"time;DE\n{rows}", level="45%", end_value="50")
    assert saved(runs, "schedule-1")["price"].values.tolist() == [*range(10, 240, 10), 0]
    visitor.begin(NEXT)
    visitor.accept(prices_text="\n".join(map(str, range(24))))
    assert saved(runs, "schedule-1", NEXT)["price"].values.tolist() == list(range(24))
