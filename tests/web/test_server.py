"""The command itself, over a socket on this machine."""

import re
import socket
import threading
from contextlib import suppress
from http.client import HTTPException
from urllib.parse import urlencode, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from hydroplan.web.folders import publish, staged
from tests.web.servers import served
from tests.web.visitor import KEY, Screen, Visitor

DAY = "2027-01-04"


def test_behind_a_proxy_a_kill_while_accepting_leaves_only_whole_runs(plant, prices, runs, start, run, tmp_path):
    with served(plant, "--public-url", "https://control.example/hydro", HYDROPLAN_KEY=KEY) as (process, url):
        assert re.fullmatch(rf"http://127\.0\.0\.1:\d+/hydro/\?key={KEY}", url)
        headers = {"Host": "control.example", "Origin": "https://control.example", "X-Hydroplan-Key": KEY}
        opener = build_opener(ProxyHandler({}))

        def post(path, **data):
            address = f"http://{urlsplit(url).netloc}{path}"
            with opener.open(Request(address, urlencode(data).encode(), headers)) as reply:
                return urlsplit(reply.url).path, Screen(reply.read().decode())

        def ready_to_accept(level):
            path, _ = post("/hydro/drafts/", day=DAY)
            _, screen = post(path, do="schedule", level=level, prices_text=prices().read_text())
            return lambda: post(path, do=screen.buttons["Accept"]["value"], level=level)

        path, screen = ready_to_accept("45%")()
        assert path == f"/hydro/days/{DAY}/schedule-1/"
        assert all(link["href"].startswith("/hydro/") for link in screen.links.values())

        def accept_until_killed(accept):
            with suppress(OSError, HTTPException):
                accept()

        accepting = threading.Thread(target=accept_until_killed, args=[ready_to_accept("60%")])
        accepting.start()
        while accepting.is_alive() and not any(runs.glob(".unfinished-*")):
            accepting.join(0.005)
        process.kill()
        process.wait()
        accepting.join()

    visitor = Visitor(start())
    assert "Accepted on" in visitor.follow("Schedule 1").text
    for folder in runs.glob(f"{DAY}/*"):
        run("schedule", plant, "--prices", prices("2027-01-05"), "--after", folder, "--out", tmp_path / "next")
    visitor.begin(DAY)
    assert "Accepted on" in visitor.accept().text


def test_a_name_that_another_process_took_is_never_overwritten(tmp_path):
    outcomes = []
    for text in ("first", "second"):
        with staged(tmp_path) as stage:
            (stage / "schedule.csv").write_text(text)
            outcomes.append(publish(stage, tmp_path / DAY / "schedule-1"))
    assert outcomes == [True, False]
    assert [file.read_text() for file in tmp_path.rglob("*.csv")] == ["first"]


@pytest.mark.parametrize(("options", "words"), [
    (["--port", 70000], "give another, or 0 for any"),
    (["--public-url", "control.example"], "give the address that people open"),
])  # fmt: skip
def test_bad_options_are_refused(run, plant, options, words):
    assert words in run("serve", plant, "--no-browser", *options, code=2).stderr


def test_a_busy_port_a_missing_scenario_and_a_weak_key_are_refused(run, plant, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "give another" in run("serve", plant, "--port", busy.getsockname()[1], code=2).stderr
    assert "no such file" in run("serve", plant.with_name("none.toml"), code=2).stderr
    monkeypatch.setenv("HYDROPLAN_KEY", "short")
    assert "24 or more" in run("serve", plant, code=2).stderr
