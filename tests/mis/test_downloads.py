"""Downloads that someone saved, typed out by hand."""

from datetime import date, timedelta

import pytest

from evfc.errors import InputError
from evfc.jobs.awards import load_awards
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.sources.mis.schedules import read_download
from tests.mis.helpers import (
    DAY,
    PTID,
    base_row,
    files_holding,
    problems_of,
    put_bid,
    reopened,
    save_download,
    schedule_row,
)
from tests.support.bidding_system import reply
from tests.support.homes import new_york, query
from tests.support.oracle import hours_of

HOURS = hours_of(DAY)
AUTUMN = date(2019, 11, 3)


def read(rows, at="2019-12-01 12:00", **options):
    return read_download("saved", reply("X", rows, new_york(at))).schedules_of(PTID, **options)


def awards(home):
    return [hour.award_mw for hour in reconcile_day(home, "main", DAY).hours]


def test_rows_go_to_fleets_by_ptid_and_others_are_counted(home):
    home = reopened(home, "[fleets.main]", f"[fleets.two]\nptid = {PTID + 1}\n[fleets.main]")
    rows = [
        schedule_row(hour, mw, ptid=ptid, status=status)
        for ptid, mw, status in (
            (PTID, 0.4, "BID ACCEPTED"),
            (PTID + 1, 0.2, "MODIFIED"),
            (7, "?", "?"),
        )
        for hour in HOURS
    ]
    path = save_download(home, rows)
    path.write_bytes(path.read_text().encode("utf-16"))
    report = load_awards(home, None, path)
    assert (report.fleets, report.rows, report.skipped_rows) == (["main", "two"], 48, 24)
    assert query(
        home, "SELECT fleet, min(award_mw), count(*) FROM awards GROUP BY 1 ORDER BY 1"
    ) == [
        ("main", 0.4, 24),
        ("two", 0.2, 24),
    ]
    again = load_awards(home, "two", path)
    assert (again.changed_days, again.skipped_rows) == ([], 48)
    assert query(home, "SELECT count(*) FROM loads WHERE kind = 'awards'") == [(1,)]


def test_an_undecided_row_is_not_an_award_of_zero(home):
    put_bid(home, 0.5)
    home.now.set("2019-06-05 12:00")
    early = [schedule_row(hour, None, status="VALIDATION PASSED") for hour in HOURS]
    assert load_awards(home, None, save_download(home, early)).undecided_rows == 24
    assert not reconcile_day(home, "main", DAY).has_real_awards

    rows = [
        schedule_row(HOURS[0], 0.1, flag="Y"),
        schedule_row(HOURS[1], 0.1, status="ADVISORY ACCEPTED"),
        schedule_row(HOURS[2], 0, status="EVALUATING"),
        schedule_row(HOURS[3], None),
        schedule_row(HOURS[4], None, status="BID REJECTED"),
        schedule_row(HOURS[5], None, status="VALIDATION FAILED"),
        *(schedule_row(hour, 0.3) for hour in HOURS[7:]),
    ]
    load_awards(home, None, save_download(home, rows))
    assert [hour.award_mw for hour in reconcile_due(home, "main").hours] == (
        [0.5] * 4 + [0] * 3 + [0.3] * 17
    )
    # Neither a file saved before the results nor a later one that is undecided undoes them.
    load_awards(home, None, save_download(home, early))
    load_awards(home, None, save_download(home, [schedule_row(HOURS[0], 0.2), *early[1:]]))
    assert awards(home) == [0.2] + [0.5] * 3 + [0] * 3 + [0.3] * 17


def test_a_failed_bid_is_no_award_only_once_the_market_has_closed():
    rows = [schedule_row(hour, None, status="VALIDATION FAILED") for hour in HOURS]
    assert {row.schedule_mw for row in read(rows, "2019-05-29 04:00")} == {None}
    assert {row.schedule_mw for row in read(rows, "2019-05-29 05:00")} == {0}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.rsplit("\n", 2)[0], "has 23 rows, but its DATA_ROWS line says 24"),
        (lambda text: text[:-30], "line 27 has 5[0-9] fields between commas, not 63"),
        (lambda text: text[:-2], "damaged or cut off"),
        (lambda text: text.replace("DATA_ROWS", "ROWS"), "no DATA_ROWS line"),
        (lambda text: text.replace(",0.4,", ",-0.4,"), r"line 4: the scheduled .* \(field 55\)"),
        (lambda text: text.replace(",0.4,", ",nan,"), "field 55"),
        (lambda text: text.replace("BID ACCEPTED", "MAYBE"), "field 61"),
        (lambda text: text.replace("2019 13:00", "2019 13:30"), r"line 17: the start \(field 3\)"),
        (lambda text: text.replace(str(PTID), "5"), "none for any fleet. Its PTIDs are 5"),
        (lambda _: "Upload/Download Error\nUPD-1 ERROR: Too old\n", "UPD-1 ERROR: Too old"),
        (lambda _: f"BID_TYPE=GEN_BID&\nPASSWORD=hush&\nDATA_ROWS=1&\n{base_row()}", "an upload"),
        (lambda _: "USERID=me&PASSWORD=hush&QUERY_TYPE=GEN_SCH&", "no DATA_ROWS line"),
    ],
)
def test_a_bad_download_is_refused_whole(home, change, cause):
    path = save_download(home, [schedule_row(hour, 0.4) for hour in HOURS])
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=cause) as refusal:
        load_awards(home, None, path)
    assert "hush" not in str(refusal.value)
    assert not (home.root / "raw").exists()


def test_a_request_saved_with_its_reply_leaves_no_password_in_raw(home):
    path = save_download(home, [schedule_row(hour, 0.4) for hour in HOURS])
    path.write_text("USERID=me&\nPASSWORD=hush-hush&\n" + path.read_text())
    assert load_awards(home, None, path).changed_days == [DAY]
    assert files_holding(home.root, "hush-hush") == [path]


@pytest.mark.parametrize("second", ["25", "01"])
def test_the_repeated_hour_is_told_by_its_label_or_its_place(second):
    stamps = [f"11/03/2019 {hour}:" for hour in ("00", "01", second, "02")]
    hourly = read([schedule_row(f"{stamp}00", n) for n, stamp in enumerate(stamps)])
    assert [row.starts_at for row in hourly] == hours_of(AUTUMN)
    assert [row.schedule_mw for row in hourly[:4]] == [0, 1, 2, 3]
    intervals = read(
        [
            schedule_row(f"{stamp}{minute:02}:00", n, market="RTD")
            for n, stamp in enumerate(stamps)
            for minute in range(0, 60, 5)
        ]
    )
    assert [(row.starts_at, row.ends_at - row.starts_at, row.schedule_mw) for row in intervals] == [
        (hours_of(AUTUMN)[0] + timedelta(minutes=5 * n), timedelta(minutes=5), n // 12)
        for n in range(48)
    ]


def test_rows_that_cannot_be_placed_are_refused():
    sorted_by_label = ["01:00:00", "01:00:00", "01:05:00", "01:05:00"]
    with pytest.raises(InputError, match="cannot be told apart"):
        read([schedule_row(f"11/03/2019 {time}", 1, market="RTD") for time in sorted_by_label])
    with pytest.raises(InputError, match="time of an earlier row"):
        read([schedule_row(HOURS[0], 0.1), schedule_row(HOURS[0], 0.2)])


@pytest.mark.parametrize(
    ("stamps_end_intervals", "spans"),
    [
        (False, "09:52:30-10:00:00=1 10:00:00-10:03:00=1 10:03:00-10:05:00=2 11:00:00-11:05:00=3"),
        (True, "09:50:00-09:52:30=1 09:52:30-10:00:00=2 10:00:00-10:03:00=2 10:55:00-11:00:00=3"),
    ],
)
def test_an_interval_is_split_at_the_hour_and_never_spans_a_hole(stamps_end_intervals, spans):
    times = ["09:52:30", "10:03:00", "11:00:00"]
    rows = [schedule_row(f"05/30/2019 {t}", n, market="RTD") for n, t in enumerate(times, 1)]
    summer = timedelta(hours=4)
    assert spans == " ".join(
        f"{row.starts_at - summer:%T}-{row.ends_at - summer:%T}={row.schedule_mw:g}"
        for row in read(rows, stamps_end_intervals=stamps_end_intervals)
    )


def test_a_copy_that_differs_from_our_bid_is_an_alert(home):
    put_bid(home, 0.5)
    home.now.set("2019-05-29 12:00")
    rows = [schedule_row(hour, 0.3) for hour in HOURS]
    assert load_awards(home, None, save_download(home, rows)).warnings == []
    assert problems_of(home) == {}
    rows[14] = schedule_row(HOURS[14], 0.3, offer=5.0)
    (warning,) = load_awards(home, None, save_download(home, rows)).warnings
    assert "in 1 of its hours. At 14:00 it has 5 MW at $0.00" in warning
    assert warning in problems_of(home)["offer_differs"].message


def test_an_earlier_revision_at_nyiso_is_an_alert_only_near_the_deadline(home):
    put_bid(home, 0.5)
    put_bid(home, 0.6)
    rows = [schedule_row(hour, None, status="VALIDATION PASSED") for hour in HOURS]
    for now, kinds in (("2019-05-29 03:59", set()), ("2019-05-29 04:00", {"offer_differs"})):
        home.now.set(now)
        load_awards(home, None, save_download(home, rows, at=now))
        assert set(problems_of(home)) == kinds


@pytest.mark.parametrize("order", [1, -1])
def test_an_advisory_row_gives_way_to_a_firm_one_of_the_same_time(home, order):
    start = HOURS[0]
    rows = [schedule_row(start, 0.3), schedule_row(start, 0.9, flag="Y")][::order]
    load_awards(home, None, save_download(home, rows))
    assert query(home, "SELECT max(award_mw) FROM awards") == [(0.3,)]
