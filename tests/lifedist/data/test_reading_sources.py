"""Workbooks, standard input, bundled sets and the limits on size."""

import datetime
import io
import sys
from pathlib import Path

import openpyxl
import pytest
import xlwt

from lifedist.data.bundled import datasets
from lifedist.data.reading import read_sample, source
from lifedist.data.sample import Sample, as_sample
from lifedist.errors import DataError, LifedistWarning

ROWS = [
    ["Pumps, 2019"],
    [],
    [None, "No.", "Hours", "Failed"],
    [None, 1, 1.234, True],
    [None, 2, "12,5", False],
    [None, 3, " 7 ", True],
]
EXPECTED = Sample([1.234, 12.5, 7], [1, 0, 1])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def test_xlsx_takes_the_only_sheet_with_numbers():
    sample = read_sample(workbook(Notes=[["see next"]], Data=ROWS, Blank=[]))
    assert sample == EXPECTED
    assert "sheet 'Data'" in sample.note


def test_xls_is_known_by_content(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(tmp_path / "misnamed.csv")
    assert read_sample(tmp_path / "misnamed.csv") == EXPECTED


def test_several_sheets_need_a_choice():
    sheets = {"First": [[5], [6]], "Second": ROWS}
    with pytest.raises(DataError, match=r"'First', 'Second'.*--sheet"):
        read_sample(workbook(**sheets))
    for choice in ("second", 2, "2"):
        assert read_sample(workbook(**sheets), sheet=choice) == EXPECTED
    with pytest.raises(DataError, match="Did you mean 'Second'"):
        read_sample(workbook(**sheets), sheet="Secnd")


@pytest.mark.parametrize(
    "cell", [datetime.date(2024, 1, 5), datetime.time(1, 30), True, "#DIV/0!", "=A2*2"]
)
def test_a_cell_that_holds_no_number_is_named(cell):
    with pytest.raises(DataError, match=r"row 4\b"):
        read_sample(workbook(Data=[["time"], [1.0], [2.5], [cell]]))


def test_a_damaged_workbook_is_refused():
    with pytest.raises(DataError, match="Cannot open the workbook"):
        read_sample(io.BytesIO(workbook(Data=ROWS).getvalue()[:900]))


def test_a_stray_cell_far_away_does_not_exhaust_memory():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(DataError, match="XFD1048576"):
        read_sample(io.BytesIO(file.getvalue()))


def test_size_limit(monkeypatch, tmp_path):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    (tmp_path / "big.csv").write_text("1.5\n" * 3000)
    for big in (tmp_path / "big.csv", io.StringIO("1.5\n" * 3000), workbook(Data=[[1.5]] * 300)):
        with pytest.raises(DataError, match="limit"):
            read_sample(big)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("6 7+ 9".encode("utf-16"))))
    assert read_sample("-") == Sample([6, 7, 9], [1, 0, 1])


@pytest.mark.parametrize(
    ("name", "n", "total"),
    [
        ("weaving1", 75, 183.46),
        ("weaving2", 75, 191.85),
        ("weaving3", 75, 199.03),
        ("finishing", 75, 216.03),
        ("pivot_irrigation", 100, 321.0),
        ("sonar", 100, 56.202),
        ("colon_cancer", 108, 532.8),
        ("mri", 95, 220.4),
    ],
)
def test_bundled_sets(name, n, total):
    sample = as_sample(name)
    assert (sample.n, sample.lower.sum()) == (n, pytest.approx(total, abs=1e-9))
    assert {row["name"]: row["rows"] for row in datasets().records()}[name] == n
    assert any(name in note for note in datasets().notes)


def test_breakdown_counts_need_a_column():
    with pytest.raises(DataError, match="--time"):
        read_sample("breakdown_counts")
    assert read_sample("breakdown_counts", time="weaving1").lower.mean() == pytest.approx(4.08)


@pytest.mark.parametrize(("window", "n"), [((1, 2), 30), ((1, 3), 81), ((1, 4), 91)])
def test_windows_hold_the_published_counts(window, n):
    sample = read_sample("mri", between=window)
    assert sample.n == n
    assert f"left out {95 - n} rows" in sample.note


def test_a_file_comes_before_a_bundled_set_and_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sonar").write_text("4\n5\n")
    with pytest.warns(LifedistWarning, match="not the bundled set"):
        assert read_sample("sonar") == Sample([4, 5])
    assert read_sample("./sonar") == Sample([4, 5])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("weavng1", "mean 'weaving1'"),
        ("pumps.cvs", "mean 'pumps.csv'"),
        (".", "folder"),
        ([1], "Sample"),
    ],
)
def test_what_cannot_be_opened(name, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pumps.csv").touch()
    with pytest.raises(DataError, match=message):
        read_sample(name)
