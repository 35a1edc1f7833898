"""`fetch` against a server on this machine that answers as Energy-Charts is described to."""

import json
import threading
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

from hydroplan.api.prices import fetch, read_prices
from hydroplan.errors import InputError
from hydroplan.readers.series import energy_charts
from hydroplan.readers.series.prices import write_prices

QUARTER_HOURS_FROM = pd.Timestamp("2025-10-01", tz="Europe/Berlin")


def price_at(seconds):
    return seconds // 900 % 97 - 10.5


def reply(query, nulls):
    after = str(np.datetime64(query["end"]) + np.timedelta64(1, "D"))
    times = pd.date_range(query["start"], after, freq="15min", tz="Europe/Berlin", inclusive="left")
    seconds = times[(times >= QUARTER_HOURS_FROM) | (times.minute == 0)].as_unit("s").asi8.tolist()
    prices = [None if second in nulls else price_at(second) for second in seconds]
    return {
        "license_info": f"Terms of {query['bzn']}",
        "unix_seconds": seconds,
        "price": prices,
        "unit": "EUR / MWh",
    }


@pytest.fixture
def server(monkeypatch):
    """`script` holds the next answers, as status, headers and body; None is an ordinary answer."""
    state = SimpleNamespace(asked=[], script=[], waits=[], nulls=set(), answer=None)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = dict(parse_qsl(urlsplit(self.path).query))
            state.asked.append((query["start"], query["end"]))
            scripted = state.script.pop(0) if state.script else None
            if state.answer:
                scripted = state.answer(urlsplit(self.path).path, query)
            status, headers, body = scripted or (200, {}, json.dumps(reply(query, state.nulls)))
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *arguments):
            """Keep the test's output clean."""

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.01], daemon=True).start()
        state.url, state.listener = f"http://127.0.0.1:{listener.server_port}", listener
        monkeypatch.setenv("HYDROPLAN_FETCH_URL", state.url)
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setattr(energy_charts, "time", SimpleNamespace(sleep=state.waits.append))
        yield state
        listener.shutdown()


@pytest.fixture
def file(tmp_path):
    return tmp_path / "prices.csv"


def test_a_year_comes_in_pieces_across_the_change_of_resolution(server, file):
    prices = fetch("de-lu", "2025-01-01", date(2025, 12, 31), file)
    assert server.asked == [("2025-01-01", "2025-07-03"), ("2025-07-04", "2025-12-31")]
    seconds = prices.index.as_unit("s").asi8
    assert len(prices) == 365 * 96
    assert (prices == price_at(np.where(prices.index < QUARTER_HOURS_FROM, seconds // 3600 * 3600, seconds))).all()
    pd.testing.assert_series_equal(read_prices(file), prices)


def test_the_command_shows_the_licence_even_when_nothing_is_new(server, file, run, run_json):
    command = (
        "fetch",
        "CH",
        "--from",
        "2024-10-27",
        "--to",
        "2024-10-27",
        "--save",
        file,
        "--url",
        server.url,
    )
    assert run_json(*command)["hours"] == 25
    assert "Licence: Terms of CH" in run(*command).stdout
    assert len(server.asked) == 1


def test_a_file_is_extended_at_both_ends_and_its_gaps_are_asked_again(server, file, caplog):
    server.nulls = {int(pd.Timestamp("2025-01-11 12:00Z").timestamp())}
    assert fetch("CH", "2025-01-10", "2025-01-12", file).isna().sum() == 1
    assert "lacks some or all prices for CH on 2025-01-11" in caplog.text
    server.nulls = set()
    assert fetch("CH", "2025-01-09", "2025-01-14", file).count() == 6 * 24
    assert server.asked[1:] == [("2025-01-09",) * 2, ("2025-01-11",) * 2, ("2025-01-13", "2025-01-14")]


def test_a_price_revised_between_two_gaps_is_taken_with_a_warning(server, file, caplog):
    server.nulls = {int(pd.Timestamp(f"2025-01-{day} 12:00Z").timestamp()) for day in (11, 13)}
    saved = fetch("CH", "2025-01-10", "2025-01-14", file)
    noon = pd.Timestamp("2025-01-12 12:00Z")
    write_prices(saved.mask(saved.index == noon, 999), file)
    server.nulls = set()
    prices = fetch("CH", "2025-01-10", "2025-01-14", file)
    assert (prices.count(), read_prices(file)[noon]) == (120, saved[noon])
    assert f"revised 1 of the prices in {file}, first that for 2025-01-12 12:00 UTC from 999" in caplog.text


def test_a_service_that_is_to_end_or_has_ended(server, file, caplog):
    body = reply({"bzn": "CH", "start": "2025-01-01", "end": "2025-01-01"}, ()) | {"deprecated": True}
    server.script = [(200, {}, json.dumps(body)), *2 * [(404, {}, '{"detail":"Not Found"}')]]
    assert len(fetch("CH", "2025-01-01", "2025-01-01", file)) == 24
    assert "deprecated" in caplog.text
    with pytest.raises(InputError, match=r"no such service.*--url"):
        fetch("CH", "2025-01-01", "2025-01-02", file)


def test_it_waits_as_long_as_it_is_told_and_ever_longer(server, file):
    server.script = [(429, {"Retry-After": "30"}, ""), (503, {}, ""), (429, {"Retry-After": "soon"}, "")]
    assert len(fetch("CH", "2025-01-01", "2025-01-01", file)) == 24
    assert server.waits == [30, 2, 4]


@pytest.mark.parametrize(
    "failure",
    [[(429, {}, "")] * 7, [(429, {"Retry-After": "9999"}, "")], [(500, {}, "")] * 3, [(200, {}, "<html>")]],
)
def test_what_arrived_before_a_failure_is_kept_and_not_asked_again(server, file, failure):
    server.script = [None, *failure]
    with pytest.raises(InputError, match="keeps its prices"):
        fetch("CH", "2023-01-01", "2023-12-31", file)
    assert len(read_prices(file)) == 184 * 24 - 1
    server.asked.clear()
    assert len(fetch("CH", "2023-01-01", "2023-12-31", file)) == 8760
    assert server.asked == [("2023-07-04", "2023-12-31")]


@pytest.mark.parametrize(
    "nothing", [(404, {}, "no content available"), (200, {}, '{"license_info": "", "unix_seconds": null}')]
)
def test_days_without_data_are_passed_over_unless_there_are_no_others(server, file, nothing):
    server.script = [nothing, nothing]
    with pytest.raises(InputError, match="has no prices for CH"):
        fetch("CH", "2023-01-01", "2023-01-02", file)
    assert not file.exists()
    assert len(fetch("CH", "2023-01-01", "2023-07-04", file)) == 24


def test_a_refusal_is_passed_on_without_a_retry(server, file):
    server.script = [(400, {}, "unknown zone")]
    with pytest.raises(InputError, match=r"400 \(unknown zone\).*DE-LU"):
        fetch("Narnia", "2025-01-01", "2025-01-01", file)
    assert not server.waits


def test_a_server_that_hangs_up_is_reported(server, file, monkeypatch):
    monkeypatch.setattr(server.listener.RequestHandlerClass, "do_GET", lambda self: None)
    with pytest.raises(InputError, match="check the network"):
        fetch("CH", "2025-01-01", "2025-01-01", file)


@pytest.mark.parametrize(
    ("headers", "body"), [({"Content-Length": "500"}, '{"unix_sec'), ({"Content-Length": "500"}, ""), ({}, "")]
)
def test_a_reply_that_is_cut_short_is_asked_for_again(server, file, headers, body):
    server.script = [(200, headers, body)]
    assert fetch("CH", "2025-01-01", "2025-01-01", file).count() == 24
    assert server.waits == [1]


def test_hours_are_extended_by_quarter_hours_with_nulls_for_days_to_come(server, file):
    hours = fetch("AT", "2025-09-30", "2025-09-30", file)
    server.nulls = set(pd.date_range("2025-10-01 22:00Z", periods=96, freq="15min").as_unit("s").asi8)
    prices = fetch("AT", "2025-09-30", "2025-10-02", file)
    assert (len(prices), prices.iloc[:96].tolist()) == (192, hours.repeat(4).tolist())
    assert read_prices(file).equals(prices)


def test_a_file_of_another_zone_or_kind_is_left_alone(server, file):
    fetch("CH", "2025-01-01", "2025-01-01", file)
    with pytest.raises(InputError, match="for CH, not FR"):
        fetch("FR", "2025-01-02", "2025-01-02", file)
    file.write_text("time,price,note\n2025-01-01T00:00Z,1,mine\n")
    with pytest.raises(InputError, match="only a time,price file"):
        fetch("CH", "2025-01-02", "2025-01-02", file)
    assert "mine" in file.read_text()


@pytest.mark.parametrize(("start", "cause"), [("2025-02-01", "swap them"), ("1.1.25", "a date such as")])
def test_faulty_dates_are_refused_before_asking(server, file, start, cause):
    with pytest.raises(InputError, match=cause):
        fetch("CH", start, "2025-01-01", file)
    assert not server.asked


@pytest.mark.parametrize("version", [1, 2])
def test_prices_and_drivers_come_from_either_version_of_the_service(server, file, run, version):
    def answer(path, query):
        if path.startswith("/v2") != (version == 2):
            return 404, {}, '{"detail": "Not Found"}'
        name = query.get("production_type", "day_ahead_price")
        if name == "wind_offshore":
            return 404, {}, "no content available"
        assert name == "day_ahead_price" or (query["country"], query["forecast_type"]) == ("at", "day-ahead")
        first = reply(query | {"bzn": "AT"}, ())
        seconds, values = first["unix_seconds"], first["price"]
        if version == 1:
            return (
                200,
                {},
                json.dumps(first if "bzn" in query else {"unix_seconds": seconds, "forecast_values": values}),
            )
        stamps = pd.to_datetime(seconds, unit="s", utc=True).tz_convert("Europe/Berlin")
        rows = [
            {"timestamp": stamp.isoformat(), "values": {name: value}}
            for stamp, value in zip(stamps, values, strict=True)
        ]
        return (
            200,
            {},
            json.dumps({"license": "CC BY 4.0", "unit": "EUR / MWh" if "bzn" in query else "MW", "data": rows}),
        )

    server.answer, drivers = answer, file.with_name("drivers.csv")
    fetch("AT", "2025-10-25", "2025-10-25", file, drivers=drivers)
    server.asked.clear()
    said = run("fetch", "AT", "--from", "2025-10-25", "--to", "2025-10-26", "--save", file, "--drivers", drivers).stderr
    assert "lacks the forecast of wind_offshore on 2 days" in said
    assert server.asked.count(("2025-10-26", "2025-10-26")) >= 4
    prices, table = read_prices(file), pd.read_csv(drivers, index_col="time", parse_dates=True)
    assert (len(prices), len(table)) == (49 * 4, 49)
    assert (prices == price_at(prices.index.as_unit("s").asi8)).all()
    for name in ("load_mw", "solar_mw", "wind_onshore_mw"):
        np.testing.assert_allclose(table[name], prices.resample("h").mean(), atol=0.051)
    write_prices(prices, other := file.with_name("other.csv"))
    with pytest.raises(InputError, match="not fetched as drivers for this country"):
        fetch("AT", "2025-10-25", "2025-10-26", file, drivers=other)
