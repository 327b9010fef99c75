import csv
from datetime import date

import pytest

from evfc.errors import EvfcError, InputError, UsageError
from evfc.jobs.mis.upload_file import base_bids_to_back_up, upload_file, upload_file_without_login
from evfc.jobs.status import check_status
from evfc.sources.mis.base_bid import read_base_bid
from evfc.warehouse import Warehouse
from tests.mis.helpers import DAY, PTID, base_row, problems_of, put_bid, put_offers, rows_of
from tests.support.homes import new_york

CLOCK_HOURS = [f"{hour:02}:00" for hour in range(24)]
HEADER = "BID_TYPE=GEN_BID&\r\nUSERID=me&\r\nPASSWORD=in,the,file&\r\nDATA_ROWS={}&\r\n"


def hourly_rows(**changes):
    return [base_row(f2=f"01/15/2019 {h}", f3="1", f6=h[:2], **changes) for h in CLOCK_HOURS]


@pytest.mark.parametrize(
    ("day", "labels", "expiration"),
    [
        (date(2019, 3, 10), ["00:00", "01:00", *CLOCK_HOURS[3:]], "03/09/2019 11:00"),
        (date(2019, 11, 3), ["00:00", "01:00", "25:00", *CLOCK_HOURS[2:]], "11/02/2019 11:00"),
    ],
)
def test_days_of_23_and_25_hours_keep_every_base_field(home, day, labels, expiration):
    (home.root / "base.txt").write_text(HEADER.format(24) + "\r\n".join(hourly_rows()), "utf-16")
    put_bid(home, [n % 4 * 0.1 for n in range(len(labels))], day, price=7.5, kind="replay")
    put_offers(home, 1.2, day, kind="replay")
    for market in ("DAM", "HAM"):
        lines = upload_file(home, "main", day, market).text.splitlines()
        assert lines[:4] == [
            "BID_TYPE=GEN_BID&",
            "USERID=&",
            "PASSWORD=&",
            f"DATA_ROWS={len(labels)}&",
        ]
        assert {len(row) for row in csv.reader(lines[4:])} == {66}
        for n, (label, text) in enumerate(zip(labels, lines[4:], strict=True)):
            own = (
                {"f5": expiration, "f44": f"0.{n % 4}", "f45": "7.50"}
                if market == "DAM"
                else {"f5": "", "f58": "", "f44": "1.2", "f45": "0.00"}
            )
            start, limit = f"{day:%m/%d/%Y} {label}", label[:2].replace("25", "01")
            assert text == base_row(f2=start, f3="1", f4=market, f6=limit, f46="0.10", **own)


def test_the_file_has_the_login_and_the_dashboards_file_has_none(home, monkeypatch):
    monkeypatch.setenv("EVFC_MIS_USER", "me")
    monkeypatch.setenv("EVFC_MIS_PASSWORD", "hunter2")
    (home.root / "base.txt").write_text(HEADER.format(1) + base_row(f1='" EV POOL"'))
    put_bid(home, 0.3)
    printed = upload_file(home, "main", DAY).text
    assert printed.splitlines()[1:3] == ["USERID=me&", "PASSWORD=hunter2&"]
    assert {row[0] for row in rows_of(printed)} == {str(PTID)}
    with Warehouse(home).read() as database:
        plain = upload_file_without_login(home, database, "main", DAY)
    assert plain.text == printed.replace("hunter2", "").replace("=me&", "=&")
    assert base_bids_to_back_up(home) == {"base.txt": base_row(f1='" EV POOL"').encode() + b"\n"}

    monkeypatch.setenv("EVFC_MIS_PASSWORD", "two&lines")
    with pytest.raises(UsageError, match=r"^EVFC_MIS_PASSWORD holds & or a line end"):
        upload_file(home, "main", DAY)


def test_closed_hours_are_left_out_of_live_offers(home):
    put_offers(home, 0.4)
    home.now.set("2019-05-30 10:45")
    made = upload_file(home, "main", DAY, "HAM")
    assert [row[1][-5:] for row in rows_of(made.text)] == CLOCK_HOURS[13:]
    assert made.warnings == ["13 hours have closed, and are left out."]


@pytest.mark.parametrize(
    ("bid", "cause"),
    [
        ({"mw": 0.25}, r"regulation MW \(field 44\) for 2019-05-30 00:00 EDT is 0.25"),
        ({"mw": 0.299999999}, "whole steps of 0.1"),
        ({"mw": 0.1, "price": 10_000}, r"capacity price \(field 45\)"),
        ({"mw": 0.1, "way": "up"}, "split bid"),
    ],
)
def test_what_nyiso_does_not_take_is_refused(home, bid, cause):
    put_bid(home, **bid)
    with pytest.raises(InputError, match=cause):
        upload_file(home, "main", DAY)


def test_a_day_with_nothing_to_upload_says_what_to_run(home):
    with pytest.raises(EvfcError, match=r"no real-time offers .* `evfc offer 2019-05-30`"):
        upload_file(home, "main", DAY, "HAM")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (base_row(f11="5"), r"line 1: the bid mode \(field 11\) is '5', a fixed mode"),
        (base_row(f11=""), r"bid mode \(field 11\)"),
        (base_row(f1="323002"), r"name or PTID \(field 1\) is '323002', but .* is 323001"),
        (base_row(f1='"323,002"'), r"name or PTID \(field 1\)"),
        (base_row(f2="2019-01-15"), r"start \(field 2\)"),
        (base_row(f2="03/10/2019 02:00"), r"start \(field 2\)"),
        (base_row(f2="01/15/2019 25:00"), r"start \(field 2\)"),
        (base_row(f3="0"), r"duration \(field 3\)"),
        (base_row(f4="RTD"), r"market \(field 4\)"),
        (base_row(f5="soon"), r"expiration \(field 5\)"),
        (base_row(f20="1e3"), r"energy curve MW \(field 20\)"),
        (base_row(f8="\x00"), r"fuel type \(field 8\)"),
        (base_row(f8='a"b'), "stray quotation mark"),
        (base_row() + ",", "has 67 fields"),
        (HEADER.format(0), "has no rows"),
        (HEADER.format(24) + base_row(), "DATA_ROWS line"),
        (HEADER.format(1).replace("GEN", "LOAD") + base_row(), "BID_TYPE line"),
        (HEADER.format(1).replace("PASSWORD=", "PASSWORD ") + base_row(), "DATA_ROWS|line 3 has"),
        ("\n".join(hourly_rows()[:-1]), r"none with a start \(field 2\) of 23:00"),
        ("\n".join(hourly_rows() * 2), "line 25: .* repeats the hour of line 1"),
        ("\n".join(hourly_rows(f1="A")[:9] + hourly_rows(f1="B")[9:]), "line 10: the name or PTID"),
    ],
)
def test_a_bad_base_bid_is_refused_by_field(text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_base_bid("base.txt", text, PTID)
    assert "the,file" not in str(refusal.value)


def test_an_expiration_keeps_its_clock_time_where_the_day_has_it():
    base = read_base_bid("base.txt", base_row(f5='"1/15/2019 2:30"'), PTID)
    assert base.fields_for(new_york("2019-07-01 05:00"))[5] == '"07/01/2019 02:30"'
    assert base.fields_for(new_york("2019-03-10 05:00"))[5] == '"03/10/2019 03:30"'


def test_status_tells_of_a_bad_base_bid_before_there_is_any_bid(home):
    assert problems_of(home) == {}
    (home.root / "base.txt").write_text(base_row(f11="6"))
    (found,) = (problem for problem in check_status(home).problems if problem.kind == "base_bid")
    assert "bid mode (field 11)" in found.message
    (home.root / "base.txt").unlink()
    assert "Cannot read" in problems_of(home)["base_bid"].message
