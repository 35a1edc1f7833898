import io
import zipfile

import pytest

from hydroplan.errors import InputError
from hydroplan.readers import files
from hydroplan.readers.files import expand, parse_xml, read_documents, read_text


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    text = 'name = "Bärensee"\nfee = "3 €"\n'
    (tmp_path / "a").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == text


def test_one_stray_byte_spoils_no_other_letter(tmp_path):
    (tmp_path / "a").write_bytes("€ ".encode() + "ä".encode("cp1252"))
    assert read_text(tmp_path / "a") == "€ ä"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b" \r\n", "empty"), (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text")],
)
def test_a_file_without_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_text(tmp_path / "a")


def test_wildcards_pass_over_clutter_and_take_brackets_literally(tmp_path):
    folder = tmp_path / "prices [old]"
    folder.mkdir()
    for name in ("b.csv", "a.csv", "~$a.csv", "a.csv.source"):
        (folder / name).write_text("x")
    assert expand([folder / "*", str(folder / "a.csv")]) == [folder / "a.csv", folder / "b.csv"]
    with pytest.raises(InputError, match="no file matches"):
        expand(folder / "*.xml")


def test_zips_are_unpacked_two_deep_and_no_deeper(tmp_path):
    twice = zipped({"day.zip": zipped({"a.csv": "x"}), "__MACOSX/._day.zip": "y"})
    path = tmp_path / "a.zip"
    path.write_bytes(twice)
    assert read_documents(path) == [(f"{path}/day.zip/a.csv", b"x")]
    path.write_bytes(zipped({"more.zip": twice}))
    with pytest.raises(InputError, match="nested"):
        read_documents(path)


def test_a_zip_bomb_is_refused(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"a.csv": b"0" * 30_000_000}))
    with pytest.raises(InputError, match="would unpack to 30 MB"):
        read_documents(tmp_path / "a.zip")


def test_a_zip_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"a.csv": "time,price"})[:-30])
    with pytest.raises(InputError, match="damaged"):
        read_documents(tmp_path / "a.zip")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "secret.txt"'])
def test_xml_entities_are_refused(entity, encoding):
    with pytest.raises(InputError, match="entities"):
        parse_xml(f"<!-- hello --><!DOCTYPE a [<!ENTITY e {entity}>]><a>&e;</a>".encode(encoding), "a.xml")


def test_xml_loses_its_namespaces_and_reports_damage_by_line():
    assert parse_xml(b'<n:a xmlns:n="urn:x"><n:b>1</n:b></n:a>', "a.xml").findtext("b") == "1"
    with pytest.raises(InputError, match=r"a\.xml.*line 2"):
        parse_xml(b"<a>\n<b></a>", "a.xml")


def test_lock_files_are_passed_over_though_the_shell_lists_them(tmp_path):
    assert expand([tmp_path / "a.xlsx", tmp_path / "~$a.xlsx"]) == [tmp_path / "a.xlsx"]
