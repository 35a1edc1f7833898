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
