import gzip
import io
import json
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evfc.errors import InputError
from evfc.sources.sessions import limits
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.reader import read_exports
from evfc.sources.text import decode
from tests.sessions.helpers import counts, fresh_home, load, query, rejects, stored, workbook
from tests.support.homes import new_york

HEADER = "Station,Start,End,kWh"
FIRST = "Café,2024-03-14T09:00Z,2024-03-14T17:00Z,12.5"
SECOND = "Bay,2024-03-15T00:00Z,2024-03-15T08:00Z,7"
TEXT = f"{HEADER}\n{FIRST}\n{SECOND}\n"
BOTH = [("2024-03-14 09:00", "2024-03-14 17:00", 12.5), ("2024-03-15 00:00", "2024-03-15 08:00", 7)]


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_decode_unicode(mark, encoding):
    assert decode((mark + TEXT).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Café Süd,5 €", "cp1252"), ("Зарядная станция у вокзала,5", "cp1251")],  # noqa: RUF001
)
def test_decode_code_pages(text, encoding):
    assert decode(text.encode(encoding)) == text


FILES = {
    "utf-16": TEXT.encode("utf-16"),
    "cp1252 and CR": TEXT.replace("\n", "\r").encode("cp1252"),
    "BOM and CRLF": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "clutter": f"Sessions, March\n\n{HEADER}\n,,,kWh\n{FIRST}\n,,,\n"
    f"{HEADER}\n{SECOND},\nTotal,,,19.5",
    "gz": gzip.compress(TEXT.encode()),
    "zip": zipped(a=f"{HEADER}\n{FIRST}\n", b=gzip.compress(TEXT.encode()), README="Hello"),
    "json lines": "\n".join(
        json.dumps(dict(zip(HEADER.split(","), row.split(","), strict=True)))
        for row in (FIRST, SECOND)
    ),
    "workbook": workbook(
        [["Summary"], ["Total kWh", 19.5]],
        [
            ["Sessions"],
            ["Station", "Start", "End", "kWh"],
            ["Café", datetime(2024, 3, 14, 9), datetime(2024, 3, 14, 17), 12.5],
            ["Bay", datetime(2024, 3, 15), datetime(2024, 3, 15, 8), 7],
        ],
    ),
    "workbook with typed parts": workbook(
        [
            ["Station", "Start Date", "Start Time", "Duration", "kWh"],
            ["Café", date(2024, 3, 14), time(9), timedelta(hours=8), 12.5],
            ["Bay", date(2024, 3, 15), time(0), timedelta(hours=8), 7],
        ]
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_file_is_read(tmp_path, name):
    home = fresh_home(tmp_path)
    report = load(home, FILES[name], timezone="UTC")
    assert (report.failures, report.rejected) == ([], 0)
    assert stored(home) == BOTH
    assert query(home, "SELECT max(charger_id) FROM sessions") == [("Café",)]


@pytest.mark.parametrize("block_bytes", [60, 2**20])
def test_line_numbers_survive_blank_lines_and_quotes(tmp_path, monkeypatch, block_bytes):
    monkeypatch.setattr("evfc.sources.sessions.delimited.BLOCK_BYTES", block_bytes)
    home = fresh_home(tmp_path)
    stay = "2024-03-14T09:00Z,2024-03-14T17:00Z"
    load(
        home,
        f'{HEADER}\n\n"Two\nlines",{stay},1\nA,{stay},2,5\n"Stray,{stay},3\nB,{stay},4\n'
        f'"C",{stay},5\nD,2024-03-14T09:00Z,2024-03',
    )
    assert query(home, "SELECT line, energy_kwh FROM sessions ORDER BY line") == [
        (3, 1),
        (6, 3),
        (7, 4),
        (8, 5),
    ]
    assert rejects(home) == [(5, "too many fields"), (9, "cut off")]


def far_cell():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(out)
    return out.getvalue()


REFUSED = {
    "is empty": b"",
    "web page": "<!DOCTYPE html><title>Log in</title>",
    "a PDF": b"%PDF-1.7",
    "not text": bytes(range(256)) * 9,
    "damaged or cut off": zipped(a=TEXT)[:-30],
    "is damaged": zipped(a=TEXT)[:40] + zipped(a=TEXT)[60:],
    "cut off at line 2": '[{"start": 1},\n{"start',
    "nested more than 64": "[" * 100_000,
    "two values": '{"kwh": 1, "kwh": 2}',
    "OCPI status 2001": '{"status_code": 2001, "data": []}',
    "unpacks to more than 64 MB": gzip.compress(b"0" * 65 * 2**20),
    "archives are nested": zipped(a=zipped(a=zipped(a=zipped(a=TEXT)))),
    "spans more than": far_cell(),
    "a line is over": "a" * 2**21,
    "line 3 starts another table": f"{HEADER}\n{FIRST}\nStation,End,Start,kWh\n{SECOND}\n",
    "/b: no column": zipped(a=TEXT, b="x,y\n1,2\n"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_bad_file_is_refused_and_nothing_is_stored(tmp_path, words):
    home = fresh_home(tmp_path)
    (failure,) = load(home, REFUSED[words]).failures
    assert words in failure
    assert failure.startswith("export")
    assert not home.warehouse_file.exists()


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 8,192 MB"):
        read_exports(path, "huge.csv", Options(new_york("2024-12-01"), "UTC"), tmp_path)


@pytest.mark.parametrize("content", [f"{HEADER}\n", "[]", '{"status_code": 1000, "data": []}'])
def test_an_export_of_nothing_is_no_failure(tmp_path, content):
    report = load(fresh_home(tmp_path), content)
    assert (report.failures, counts(report)) == ([], (0, 0, 0, 0))
    assert "holds no sessions" in report.warnings[0]


@given(cell=st.text(max_size=12), place=st.integers(0, 3))
def test_any_text_in_a_cell_leaves_the_other_rows_alone(tmp_path_factory, cell, place):
    import pyarrow.parquet as pq

    folder = tmp_path_factory.mktemp("cell")
    cells = FIRST.split(",")
    cells[place] = '"' + cell.replace('"', '""') + '"'
    (folder / "a").write_bytes(f"{HEADER}\n{FIRST}\n{','.join(cells)}\n{SECOND}\n".encode())
    (export,) = read_exports(folder / "a", "a", Options(new_york("2024-12-01"), "UTC"), folder)
    energies = pq.read_table(export.ended_file)["energy_kwh"].to_pylist()
    assert (energies[0], energies[-1]) == (12.5, 7)
