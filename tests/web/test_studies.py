import threading

import hydroplan
from hydroplan.web.pages import studies
from tests import plants


def finish(visitor):
    for thread in threading.enumerate():
        if thread.name == "study":
            thread.join()
    return visitor.open("/studies/progress")


def test_a_plan_shows_its_progress_runs_alone_and_is_kept(visitor, start, runs, monkeypatch, caplog):
    caplog.set_level("INFO", "hydroplan")  # as `serve` does
    solved, seen = threading.Event(), threading.Event()

    def held_plan(*arguments, **keywords):
        result = hydroplan.plan(*arguments, **keywords)
        solved.set()
        seen.wait(60)
        return result

    monkeypatch.setattr(studies, "plan", held_plan)
    visitor.open("/studies/")
    assert "whole number" in visitor.press("Start the plan", years="many").errors["years"]
    visitor.press("Start the plan", years="3")
    assert solved.wait(120)
    assert "Solving the year" in visitor.open("/studies/progress").text
    visitor.open("/studies/")
    assert "still running" in visitor.press("Start the plan").errors["form"]
    seen.set()
    assert "is ready" in finish(visitor).text
    assert b"Test plant" in visitor.download("Open the report")
    (file,) = runs.glob("studies/*-plan/plan.nc")
    assert hydroplan.open_plan(file).attrs["kind"] == "plan"
    assert "Report" in type(visitor)(start()).open("/studies/").links


def test_a_comparison_takes_only_the_scenarios_in_the_folder(visitor, plant):
    plant.with_name("larger.toml").write_text('extends = "plant.toml"\nname = "Larger"\nreservoir.capacity_mwh = 1600')
    plant.with_name("notes.toml").write_text("x = 1")
    assert "not a plant's scenario: notes.toml" in visitor.open("/studies/").text
    elsewhere = str(plants.SCENARIOS / "base.toml")
    assert "nothing was started" in visitor.press("Start the comparison", other=elsewhere).errors["others"]
    visitor.press("Start the comparison", other="notes.toml")
    assert "notes.toml" in finish(visitor).errors["form"]
    visitor.open("/studies/")
    visitor.press("Start the comparison", other="larger.toml", years="2")
    finish(visitor)
    assert b"Larger" in visitor.download("Open the report")
    assert visitor.open("/studies/").text.count("Reservoir: 1,600 MWh") == 2  # among the choices, and the finished


def test_a_budget_and_its_update(visitor, plant, runs):
    assert "Start the update" not in visitor.open("/studies/").buttons
    visitor.press("Start the budget", start="2027-01-04", end="2026-01-31")
    assert "The end is 2026-01-31; the budget starts on 2027-01-04" in finish(visitor).text
    visitor.open("/studies/")
    visitor.press("Start the budget", start="2027-01-04", end="2027-01-31", **{"level-0": "25%"})
    assert "is ready" in finish(visitor).text
    assert b"from 4 January 2027 to 31 January 2027" in visitor.download("Open the report")

    visitor.open("/studies/")
    against = next(runs.glob("studies/*-budget")).name
    assert "meter's record" in visitor.press("Start the update", against=against).errors["update"]
    record = plants.write_table(plant.with_name("my meter.csv"), {"Ab": [0.0] * 48, "Auf": [0.0] * 48})
    visitor.press("Start the update", against=against, actual=record)
    assert "my meter.csv" in finish(visitor).text
    names = [name for name in visitor.open("/studies/").values if name.endswith((":Ab", ":Auf"))]
    picks = dict(zip(names, ("generate_mw", "pump_mw"), strict=True))
    assert "Kept." in visitor.press("Keep this", **picks).text
    visitor.press("Start the update", against=against, actual=record, **{"level-0": "25%"})
    assert "is ready" in finish(visitor).text
    assert b"has earned EUR 0. The budget had" in visitor.download("Open the report")
