import io
import sys

from hydroplan.cli.output import print_table


def test_a_table_aligns_by_the_columns_that_characters_take(capsys):
    print_table(["Unit", "MW"], [["水力", "5"], ["Re\u0301my", "1,060"], ["[b]\nB", ""]])
    assert capsys.readouterr().out.splitlines() == [
        "Unit      MW",
        "─" * 12,
        "水力       5",
        "Re\u0301my   1,060",
        "[b] B",
    ]


def test_a_console_without_unicode_gets_a_plain_rule(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    print_table(["Unit", "MW"], [["Ä", "5"]])
    assert console.buffer.getvalue().decode("cp1252").splitlines() == ["Unit  MW", "--------", "Ä      5"]
