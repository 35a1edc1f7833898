"""ENTSO-E's documents of load, generation and reserve prices, with invented numbers."""

import pytest

from hydroplan import InputError, read_flows, read_prices
from hydroplan.readers.series.drivers import read_driver
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.records import read_record

SWISS = "10YCH-SWISSGRIDZ"


def tags(**texts):
    return "".join(f"<{name.replace('__', '.')}>{text}</{name.replace('__', '.')}>" for name, text in texts.items())


def series(points, resolution="PT60M", **about):
    span = tags(timeInterval=tags(start="2025-06-17T00:00Z", end="2025-06-17T02:00Z"), resolution=resolution)
    period = span + "".join(tags(Point=tags(position=position, **values)) for position, values in points.items())
    return tags(TimeSeries=tags(**about, quantity_Measure_Unit__name="MAW", curveType="A03", Period=period))


def document(kind, process, *parts):
    return tags(Own_MarketDocument=tags(type=kind, process__processType=process) + "".join(parts))


def power(first, second, technology, side="inBiddingZone_Domain__mRID"):
    points = {1: {"quantity": first}, 2: {"quantity": second}}
    return series(points, **{side: SWISS}, MktPSRType=tags(psrType=technology))


def test_each_direction_of_a_reserve_is_a_series_priced_for_the_length_of_a_point(file):
    sides = [
        series(
            {1: {"quantity": 50, "procurement_Price__amount": price}, 5: {"quantity": 0}},
            "PT15M",
            flowDirection__direction=code,
            currency_Unit__name="EUR",
        )
        for code, price in (("A01", 2.5), ("A02", 1))
    ]
    path = file(document("A81", "A51", *sides))
    with pytest.raises(InputError, match='"aFRR Up", "aFRR Down"'):
        read_prices(path, reserve=True)
    assert read_prices(path, reserve=True, select="Up").tolist() == [10] * 4
    assert read_prices(path, reserve=True, select="Down", unit="EUR/MW/h").tolist() == [1] * 4


def test_load_is_a_flow_and_no_price(file):
    path = file(document("A65", "A01", series({1: {"quantity": 700}}, outBiddingZone_Domain__mRID=SWISS)))
    assert read_flows(path, select="CH").tolist() == [700, 700]
    with pytest.raises(InputError, match="no column holds price"):
        read_prices(path)


def test_a_forecast_of_wind_is_a_driver_and_its_outcome_is_not(file):
    parts = power(5, 6, "B16"), power(70, 80, "B19")
    options = checked_options(select="Wind onshore", timezone="UTC")
    assert read_driver(file(document("A69", "A01", *parts)), "wind", "renewable", options).tolist() == [70, 80]
    with pytest.raises(InputError, match="not known before the auction"):
        read_driver(file(document("A75", "A16", *parts)), "wind", "renewable", options)


def test_generation_by_technology_is_a_record(file):
    parts = power(9, 9, "B14"), power(120, 0, "B10"), power(0, 80, "B10", "outBiddingZone_Domain__mRID")
    record = read_record(file(document("A75", "A16", *parts)), checked_options())
    assert record.to_dict("list") == {"generate_mw": [120, 0], "pump_mw": [0, 80]}
