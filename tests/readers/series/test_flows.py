import pandas as pd
import pytest

from hydroplan.errors import InputError
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.pipeline import read_files
from hydroplan.readers.series.quantities import DEMAND, INFLOW


@pytest.fixture
def read(tmp_path):
    def read_lines(quantity, *lines, timezone="Europe/Zurich"):
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_files(
            tmp_path / "a.csv", DEMAND if quantity == "demand" else INFLOW, checked_options(None, timezone)
        )

    return read_lines


@pytest.mark.parametrize(
    ("quantity", "header", "value", "unit"),
    [
        ("demand", "value", 1000, None),
        ("demand", "load_mw", 1000, "MW"),
        ("demand", "Last [kW]", 1, "MW"),
        ("demand", "demand (GW)", 1e6, "MW"),
        ("demand", "Netzlast [MWh]", 4000, "MW"),
        ("inflow", "inflow MW", 1000, "MW"),
        ("inflow", "Zufluss [m³/s]", 1000, "m3/s"),
        ("inflow", "inflow_m3s", 1000, "m3/s"),
        ("inflow", "Q (l/s)", 1, "m3/s"),
        ("inflow", "discharge cfs", 28.316847, "m3/s"),
        ("inflow", "inflow m3", 1000 / 900, "m3/s"),
    ],
)
def test_units_are_converted(read, quantity, header, value, unit):
    series = read(quantity, f"time,{header}", "2025-01-31 13:00,1000", "2025-01-31 13:15,1000")
    assert (series.tolist(), series.attrs["unit"]) == (pytest.approx([value] * 2), unit)


@pytest.mark.parametrize(
    ("dates", "hours"),
    [
        (["2025-03-29", "2025-03-30", "2025-03-31"], [24, 23, 24]),
        (["2025-03-29 00:00+01:00", "2025-03-30 00:00+01:00", "2025-03-31 00:00+02:00"], [24, 23, 24]),
        (["2025-01-01", "2025-01-02", "2025-01-05"], [24, 24, 24]),
        (["2025-01-06", "2025-01-13"], [168, 168]),
        (["2025-01", "2025-02", "2025-03"], [744, 672, 743]),
        (["31.01.2025", "28.02.2025", "30.04.2025"], [744, 672, 720]),
        (["2025-01"], [744]),
        (["2025-01", "2025-03"], [744, 743]),
    ],
)
def test_a_value_is_held_over_its_day_week_or_month(read, dates, hours):
    series = read("inflow", "date,inflow", *(f"{date},{n}" for n, date in enumerate(dates)))
    assert series.value_counts().sort_index().tolist() == hours
    assert (series.attrs["minutes"], series.index[0].hour) == (60, 23)


def test_a_week_ending_on_a_date_includes_it(read):
    series = read("inflow", "week ending,inflow", "2025-01-12,1", "2025-01-19,2", timezone=None)
    assert series.index[[0, -1]].tolist() == [
        pd.Timestamp("2025-01-06 00:00Z"),
        pd.Timestamp("2025-01-19 23:00Z"),
    ]


def test_the_quantity_is_picked_from_among_others(read):
    lines = ("time,price EUR/MWh,demand,inflow", "2025-01-31 13:00,1,2,3")
    assert [read(quantity, *lines).iloc[0] for quantity in ("demand", "inflow")] == [2, 3]


def test_a_negative_value_is_refused_by_line(read):
    with pytest.raises(InputError, match='line 3: inflow is "-1"'):
        read("inflow", "date,inflow", "2025-01-01,1", "2025-01-02,-1")


def test_a_flow_is_no_demand(read):
    with pytest.raises(InputError, match="no column holds demand"):
        read("demand", "date,m3/s", "2025-01-01,1")


def test_the_real_load(real_data):
    path = real_data / "prices" / "history" / "de-load.csv"
    series = read_files(path, DEMAND, checked_options())
    assert (series.tolist(), series.attrs["unit"]) == (
        pytest.approx(pd.read_csv(path).load_mw.tolist()),
        "MW",
    )
