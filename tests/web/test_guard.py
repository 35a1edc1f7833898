import re

import pytest

from hydroplan.web.uploads import MOST_BYTES
from tests import plants
from tests.web.visitor import KEY, PORT

HERE, PUBLIC = f"http://127.0.0.1:{PORT}", "https://control.example"
KEYED = {"X-Hydroplan-Key": KEY}


def test_every_address_needs_the_key(app):
    client = app.test_client()
    for rule in app.url_map.iter_rules():
        for method in rule.methods:
            path = re.sub("<.*?>", "page.css", rule.rule)
            assert client.open(f"{path}?key=wröng", method=method, base_url=HERE).status_code == 403


def test_the_key_becomes_a_cookie_and_leaves_the_address(app):
    client = app.test_client()
    reply = client.get(f"/?key={KEY}", base_url=HERE)
    assert reply.location == "/" and "HttpOnly" in reply.headers["Set-Cookie"]
    page = client.get("/", base_url=HERE)
    assert page.status_code == 200 and KEY not in page.text
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]


@pytest.mark.parametrize(("headers", "status"), [
    ({}, 303),
    ({"Origin": HERE}, 303),
    ({"Host": "control.example", "Origin": PUBLIC}, 303),
    ({"Origin": PUBLIC}, 303),
    ({"Host": "other.example"}, 403),
    ({"Host": f"127.0.0.1:{PORT + 1}"}, 403),
    ({"Origin": "null"}, 403),
    ({"Origin": "http://control.example"}, 403),
    ({"Origin": f"http://127.0.0.1:{PORT + 1}"}, 403),
])  # fmt: skip
def test_only_its_own_hosts_and_origins_are_served(start, headers, status):
    client = start(f"{PUBLIC}/").test_client()
    assert client.post("/drafts/", base_url=HERE, headers=KEYED | headers).status_code == status


def test_a_large_upload_is_refused_and_the_draft_stays(visitor, tmp_path):
    (tmp_path / "large.csv").write_bytes(b"0" * MOST_BYTES)
    visitor.begin("2027-01-04")
    visitor.press("Update", level="45%")
    screen = visitor.press("Schedule", prices=tmp_path / "large.csv")
    assert "more than 20 MB" in screen.errors["form"] and screen.values["level"] == "45%"


def test_only_results_are_served_and_names_stay_text(visitor, plant, prices, runs):
    name = '<i>A&B</i> "1"'
    plants.write(plant.parent, name=name, units={name: plants.UNIT}, tariffs=plants.TARIFFS)
    visitor.begin("2027-01-04")
    upload = prices().rename(plant.with_name("prices & 'more'.html"))
    screens = [visitor.press("Schedule", prices=upload, level="45%", outage={"unit": name, "end": "02:00"})]
    draft = visitor.screen.links["Workbook"]["href"].removesuffix("schedule.xlsx")
    assert visitor.get(f"{draft}..%2f..%2f..%2fplant.toml").status_code == 404
    screens.append(visitor.press("Accept", by=name))
    run = visitor.path
    screens += [visitor.open("/"), visitor.open("/studies/")]
    assert all("<i>" not in screen.html and name in screen.text for screen in screens)

    assert "attachment" in visitor.get(f"{run}inputs/prices-prices__more.html").headers["Content-Disposition"]
    assert "sandbox" in visitor.get(f"{run}report.html").headers["Content-Security-Policy"]
    paths = [f"{run}../../../plant.toml", f"{run}{plant}", "/days/../../plant.toml", "/studies/../plant.toml"]
    assert [visitor.get(path).status_code for path in paths] == [404] * 4
    try:
        (runs / "2027-01-04" / "schedule-1" / "link.csv").symlink_to(plant)
    except OSError:
        pytest.skip("this account may not make links")
    assert visitor.get(f"{run}link.csv").status_code == 404
