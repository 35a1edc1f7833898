import zipfile

import pytest

from hydroplan.api.outages import outages
from hydroplan.errors import InputError

PLANT = "production_RegisteredResource"
UNIT = f"{PLANT}.pSRType.powerSystemResources"


def document(points=((1, 0),), *, mrid="x", revision=1, status="", kind="A80", business="A54", curve="A03"):
    """Ten hours in steps of one, on a unit of 200 MW."""
    listed = "".join(f"<Point><position>{at}</position><quantity>{mw}</quantity></Point>" for at, mw in points)
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <Unavailability_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-6:outagedocument:3:0">
      <mRID>{mrid}</mRID><revisionNumber>{revision}</revisionNumber><type>{kind}</type>
      {status and f"<docStatus><value>{status}</value></docStatus>"}
      <TimeSeries>
        <mRID>1</mRID><businessType>{business}</businessType><curveType>{curve}</curveType>
        <{PLANT}.name>Lake</{PLANT}.name><{UNIT}.name>Lake 1</{UNIT}.name>
        <{UNIT}.nominalP unit="MAW">200</{UNIT}.nominalP>
        <Available_Period>
          <timeInterval><start>2024-05-01T00:00Z</start><end>2024-05-01T10:00Z</end></timeInterval>
          <resolution>PT60M</resolution>{listed}
        </Available_Period>
      </TimeSeries>
    </Unavailability_MarketDocument>"""


@pytest.fixture
def read(tmp_path):
    def zipped(*documents):
        with zipfile.ZipFile(tmp_path / "outages.zip", "w") as archive:
            for number, text in enumerate(documents):
                archive.writestr(f"{number}.xml", text)
        return outages(tmp_path / "outages.zip")

    return zipped


@pytest.mark.parametrize(("curve", "out", "derated"), [("A03", 2 + 3, 5 / 4), ("A01", 1 + 1, 1 / 4)])
def test_every_point_is_used(read, curve, out, derated):
    unit = read(document([(8, 0), (1, 0), (3, 150)], curve=curve)).sel(unit="Lake 1")
    assert (unit.forced_events, unit.forced_hours, unit.forced_derate_hours) == (2, out, derated)


def test_only_the_latest_revision_counts(read):
    result = read(document([(1, 0), (4, 200)], revision=10), document(revision=9))
    assert result.forced_hours.item() == 3


@pytest.mark.parametrize(("status", "revision"), [("A09", 2), ("A13", 1)])
def test_cancelled_and_withdrawn_outages_are_dropped(read, status, revision):
    planned = document(mrid="y", business="A53", status="A05")
    result = read(document(), document(revision=revision, status=status), planned)
    assert (result.forced_hours.item(), result.planned_hours.item()) == (0, 10)


def test_a_plant_reported_whole_and_by_unit_draws_a_warning(read, caplog):
    assert list(read(document(), document(mrid="y", kind="A77")).unit) == ["Lake", "Lake 1"]
    assert "only the A80" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(kind="A78"), r'outages.zip/0.xml: type is "A78"'),
        (document(business="A01"), 'businessType is "A01"'),
        (document(curve="A05"), 'curveType is "A05"'),
        (document([(1, "nan")]), 'Point 1: quantity is "nan"'),
        (document([(12, 0)]), "outside its period"),
        (document([]), "Point is missing"),
        (document().replace("T10:00Z", "T10:00"), 'end is "2024-05-01T10:00"'),
        (document().replace("PT60M", "hourly"), 'resolution is "hourly"'),
        (document()[:-40], "cut short"),
        ("<Publication_MarketDocument/>", "holds no outages"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_faulty_document_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_real_documents_give_the_minutes_they_state(real_data):
    result = outages(real_data / "outages/entsoe-xml/A80-*.xml")
    assert list(result.forced_hours * 60) == pytest.approx([0, 23, 14])
    assert list(result.planned_hours) == [24, 0, 0]
