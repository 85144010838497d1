import csv
import io

import pytest

from anchorrank.app.output import Figure, print_csv, print_table


def test_a_table_aligns_numbers_right_and_wide_letters_by_their_width(capsys):
    print_table(["rank", "node", "score"], [[1, "東京", 0.5], [1000, "a\x1b\nb", 1 / 3]])
    assert capsys.readouterr().out.splitlines() == [
        " rank  node   score",
        "    1  東京  0.5000",
        "1,000  a\ufffd b  0.3333",
    ]


def test_a_formatted_number_is_aligned_right_and_other_digits_are_not(capsys):
    print_table(["node", "share"], [["7", Figure("8.0%")]])
    assert capsys.readouterr().out.splitlines()[1] == "7      8.0%"


def test_a_whole_number_has_decimals_only_among_fractions(capsys):
    print_table(["a", "b"], [[1.0, 1.0], [0.25, 2.0]])
    assert capsys.readouterr().out.split()[2:] == ["1.000", "1", "0.2500", "2"]


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(capsys):
    print_csv(["node", "score"], [["=1+1", -0.5]])
    rows = list(csv.reader(io.StringIO(capsys.readouterr().out)))
    assert rows == [["node", "score"], ["'=1+1", "-0.5"]]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_csv_keeps_control_characters_from_a_terminal_only(capsys, monkeypatch, is_terminal):
    monkeypatch.setattr("sys.stdout.isatty", lambda: is_terminal)
    print_csv(["title"], [["a\x1b[2Jb"]])
    assert ("\x1b" in capsys.readouterr().out) is not is_terminal
