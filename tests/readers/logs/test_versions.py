"""Logs from portals, which list every version of a message."""

import json

import pytest

from hydroplan import outages

LONG, SHORT, OTHER = (
    f"2025-03-{day}T08:00Z,2025-03-{end}:00Z" for day, end in ((13, "23T08"), (13, "13T14"), (25, "26T08"))
)


@pytest.fixture
def read(tmp_path):
    def read_files(*files, **options):
        for number, lines in enumerate(files):
            (tmp_path / f"{number}.csv").write_text("\n".join(lines), "utf-8")
        return outages(tmp_path / "*.csv", start="2025-01-01", end="2025-12-31", **options)

    return read_files


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("MRID,Version,Status", ["m-001,1,Active", "m-001,2,Inactive", "m-002,1,Cancelled"]),
        ("Notice ref,Doc. version,Lage", ["7,v9,aktiv", "7,v10,aktiv", "8,v1,storniert"]),
        ("Message ID,Event Status", ["abc_001,Active", "abc_002,Active", "xyz_001,Dismissed"]),
        ("id,Publication date,isCancelled", ["1,2025-03-13 09:00,0", "1,2025-03-13 15:00,0", "2,2025-03-01 09:00,1"]),
        ("OldVersion,Status", ["True,Active", "False,Active", "False,Withdrawn"]),
        ("Revision,State", ["1,Superseded", "2,Active", "1,Canceled by operator"]),
    ],
)
@pytest.mark.parametrize("split", [False, True], ids=["one file", "a file each"])
def test_only_the_last_version_counts(read, headings, cells, split):
    header = f"unit,type,start,end,{headings}"
    rows = [f"A,forced,{span},{own}" for span, own in zip((LONG, SHORT, OTHER), cells, strict=True)]
    if split and "Publication" not in headings:
        assert read(*([header, row] for row in reversed(rows))).forced_hours.item() == 6
    else:
        assert read([header, *rows]).forced_hours.item() == 6


def test_each_unit_may_number_its_events_from_one(read):
    log = read(["unit,type,start,end,event no,revision", f"A,forced,{SHORT},1,0", f"B,forced,{OTHER},1,3"])
    assert log.forced_hours.values.tolist() == [6, 24]


def test_a_unit_is_its_code_before_its_name(read, caplog):
    rows = [f"Old,11WA,forced,{SHORT}", f"New,11WA,forced,{OTHER}", f"G,11WB,forced,{SHORT}", f"G,11WC,forced,{SHORT}"]
    lines = ["unit,EIC,type,start,end", *rows]
    assert read(lines).forced_hours.to_series().to_dict() == {"G (11WB)": 6, "G (11WC)": 6, "New": 30}
    assert "Old, New have one code" in caplog.text
    assert read(lines, select="old").forced_hours.item() == 30


def test_maintenance_at_short_notice(read, caplog):
    lines = ["unit,type,start,end,reason", f"A,forced,{SHORT},Bearing", f"A,forced,{OTHER},Foreseen maintenance"]
    log = read(lines, short_notice="planned")
    assert (log.forced_hours.item(), log.planned_hours.item()) == (6, 24)
    assert read(lines, short_notice="forced").forced_hours.item() == 30
    assert "short notice" not in caplog.text
    assert read(lines).forced_hours.item() == 30
    assert "line 3: this is maintenance at short notice" in caplog.text


def test_a_list_of_messages_in_json(read):
    times = {"eventStartTime": "2025-03-13T08:00:00Z", "eventEndTime": "2025-03-13T14:00:00Z"}
    message = {
        "mrid": "m-001",
        "affectedUnit": "A",
        "unavailabilityType": "Unplanned",
        "eventType": "Production",
        **times,
    }
    earlier = message | {"revisionNumber": 1, "eventEndTime": "2025-04-01T00:00:00Z"}
    assert read([json.dumps({"data": [message | {"revisionNumber": 2}, earlier]})]).forced_hours.item() == 6
