"""Tables of each kind, among columns and rows that could be mistaken for them, are read right or refused."""

import logging

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydroplan import InputError
from hydroplan.listening import listening
from hydroplan.readers.series.drivers import read_driver
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.pipeline import read_files
from hydroplan.readers.series.positions import read_position
from hydroplan.readers.series.quantities import DEMAND, INFLOW, PRICE, RESERVE_PRICE
from hydroplan.readers.series.records import read_record

TIMES = pd.date_range("2025-06-17", periods=12, freq="h", tz="UTC")
#: Each kind's reader, and headings that its values may have. The last says nothing.
KINDS = {
    "price": (lambda *given: read_files(given[0], PRICE, given[1]), ["Price", "EUR/MWh", "Preis [€/MWh]", "Kurs"]),
    "reserve": (lambda *given: read_files(given[0], RESERVE_PRICE, given[1]), ["aFRR price", "EUR/MW/h", "RegUP"]),
    "demand": (lambda *given: read_files(given[0], DEMAND, given[1]), ["Load", "MW", "Netzlast [MW]", "Nord"]),
    "inflow": (lambda *given: read_files(given[0], INFLOW, given[1]), ["Q (m3/s)", "Abfluss", "m3/s", "Gletsch"]),
    "record": (lambda *given: read_record(*given)["generate_mw"], ["Generation actual", "Unit 1", "Leistung"]),
    "position": (lambda path, options: read_position(path, [], options)["net_mw"], ["net_mw", "Net (MW)", "Fahrplan"]),
    "driver": (lambda path, options: read_driver(path, "load", "load", options), ["load", "Load [MW]", "Nord"]),
}
#: Columns that stand beside the values, as functions of the row's number.
DECOYS = {
    "LOAD_TYPE": lambda n: 0,
    "Price type": lambda n: 1 + n % 2,
    "meter id": lambda n: 7001,
    "row": lambda n: n + 1,
    "Volume": lambda n: 3000.5 + n,
    "Temperature (°C)": lambda n: 11.5 - n,
    "Generation scheduled": lambda n: 50.5 + n,
    "Quality": lambda n: "ok",
    "Faktor": lambda n: 0.25 + n,
    "Timestamp": lambda n: f"2025-06-18T03:{n % 50 + 1:02}:41Z",
    "Published": lambda n: "2025-06-16T12:00Z",
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("decoys") / "table.csv"


@st.composite
def tables(draw):
    """A kind, its values, a table of them as text, their heading, and the label of their rows if there are others."""
    kind = draw(st.sampled_from(sorted(KINDS)))
    heading = draw(st.sampled_from(KINDS[kind][1]))
    values = np.random.default_rng(draw(st.integers(0, 99))).uniform(20, 900, len(TIMES))
    values = values.round(2) if draw(st.booleans()) else values.astype(int)
    frame = pd.DataFrame({draw(st.sampled_from(["time", "Start", "Slot"])): TIMES, heading: values})
    # The rows of a record's units add up, so it has no others to be told from.
    labels = draw(st.sampled_from([None, ("Area", "LAKE", "HILL"), ("Feeder", 31, 32), ("Run", "DAM", 35)]))
    if labels := (None if kind == "record" else labels):
        name, ours, theirs = labels
        other = frame.assign(**{name: theirs, heading: values + 1})
        frame = pd.concat([frame.assign(**{name: ours}), other], ignore_index=True)
    for name in draw(st.lists(st.sampled_from(sorted(DECOYS)), max_size=3, unique=True)):
        frame[name] = [DECOYS[name](number) for number in range(len(frame))]
    frame = frame[draw(st.permutations(list(frame)))].iloc[:: draw(st.sampled_from([1, -1]))]
    separator, decimal = draw(st.sampled_from([",.", ";,", "\t."]))
    text = draw(st.sampled_from(["", "Export of the day\n\n"])) + frame.to_csv(
        index=False, sep=separator, decimal=decimal
    )
    return kind, values, text, heading, labels and str(labels[1])


def is_right(series, values):
    if isinstance(series, pd.DataFrame):  # a driver with times of publication is an archive
        series = series.set_index("time")["price"]
    return series.index.tolist() == TIMES.tolist() and series.tolist() == values.tolist()


@settings(max_examples=150)
@given(tables())
def test_a_table_is_read_right_or_not_in_silence_and_always_right_once_its_series_is_named(path, table):
    kind, values, text, heading, label = table
    path.write_text(text, "utf-8")
    read, warnings = KINDS[kind][0], []
    try:
        with listening(lambda record: record.levelno < logging.WARNING or warnings.append(record)):
            assert is_right(read(path, checked_options(timezone="UTC")), values) or warnings
    except InputError as refusal:
        assert heading in "".join(refusal.notes)
    assert is_right(read(path, checked_options(label, "UTC", value_column=heading)), values)
