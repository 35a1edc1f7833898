import jinja2
import pytest

from hydroplan.reporting.parts import templating


def rendered(monkeypatch, kept):
    monkeypatch.setattr(templating, "_KEPT", kept)
    return templating.templates_of.__wrapped__("hydroplan.reporting.parts").get_template("strips.css").render()


def test_a_template_is_compiled_once(monkeypatch, tmp_path):
    first = rendered(monkeypatch, tmp_path / "kept")
    monkeypatch.setattr(jinja2.Environment, "compile", lambda *_: pytest.fail("compiled again"))
    assert rendered(monkeypatch, tmp_path / "kept") == first


def test_a_damaged_or_unusable_cache_changes_nothing(monkeypatch, tmp_path):
    first = rendered(monkeypatch, tmp_path)
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    for length in (0, 20, len(whole) // 2):
        file.write_bytes(whole[:length])
        assert rendered(monkeypatch, tmp_path) == first
    assert rendered(monkeypatch, file / "not a folder") == first
