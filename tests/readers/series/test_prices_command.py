import pytest


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "own.csv"
    path.write_text(
        "Zeit;Preis CHF/MWh\n31.01.2025 23:30;10\n31.01.2025 23:45;-\n01.02.2025 00:00;-20\n01.02.2025 00:15;40\n"
    )
    return path


def test_it_shows_what_it_understood_in_the_markets_clock(run, file):
    shown = " ".join(run("prices", file, "--timezone", "Europe/Zurich").stdout.split())
    for fact in (
        "Format own table Column Preis CHF/MWh Clock Europe/Zurich, stamped at the start",
        "Resolution 15 minutes With a price 0.75 hours Below zero 0.25 hours Mean 10.00 CHF/MWh",
        "Lowest -20.00 at 2025-02-01 00:00",
        "2025-01-31 23:45 to 2025-02-01 00:00, 0.25 hours",
        "2025 10.0 10.0",
    ):
        assert fact in shown


def test_the_saved_file_gives_the_same_figures(run_json, file, tmp_path):
    first = run_json("prices", file, "--timezone", "Europe/Zurich", "--save", tmp_path / "clean.csv")
    again = run_json("prices", tmp_path / "clean.csv")
    gap = {"start": "2025-01-31T22:45:00+00:00", "end": "2025-01-31T23:00:00+00:00", "hours": 0.25}
    expected = {
        "start": "2025-01-31T22:30:00+00:00",
        "hours": 0.75,
        "mean": 10,
        "min": -20,
        "max": 40,
        "gaps": [gap],
    }
    assert {key: first[key] for key in expected} == {key: again[key] for key in expected} == expected


@pytest.mark.parametrize("later", ["", "01.06.2025 00:00;10\n"], ids=["in detail", "by day"])
def test_the_chart_states_its_finding_and_marks_gaps(run, file, tmp_path, later):
    file.write_text(file.read_text() + later)
    run("prices", file, "--timezone", "Europe/Zurich", "--plot", tmp_path / "chart.svg")
    chart = (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert all(text in chart for text in ("Prices average 10.00", "No prices", "CHF/MWh"))


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--save", "own.csv", "overwrite"),
        ("--save", "clean.xlsx", "saved as CSV"),
        ("--plot", "chart.doc", ".png"),
        ("--stamps", "middle", "start or end"),
        ("--date-order", "ydm", "dmy"),
    ],
)
def test_a_faulty_option_exits_with_its_remedy(run, file, monkeypatch, option, value, cause):
    monkeypatch.chdir(file.parent)
    assert cause in run("prices", file, "--timezone", "UTC", option, value, code=2).stderr
