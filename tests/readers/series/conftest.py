import pytest


@pytest.fixture
def file(tmp_path):
    """Writes lines of text, and returns their path."""

    def write(*lines, encoding="utf-8", name="table.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("\n".join(lines), encoding)
        return tmp_path / name

    return write
