from datetime import date, timedelta

import pytest

from evfc.errors import InputError
from evfc.jobs.prices import load_prices
from tests.support.homes import Clock, make_home, new_york, query
from tests.support.oracle import NEW_YORK, hours_of
from tests.support.world import DA_HEADER, da_file, five_minutely, rt_file, zipped

ORDINARY, SPRING, AUTUMN = date(2019, 5, 30), date(2019, 3, 10), date(2019, 11, 3)


def rising(day):
    return [(hour, 3.25 + n) for n, hour in enumerate(hours_of(day))]


def load(tmp_path, content, name="prices.csv", now=None):
    home = make_home(tmp_path, now=now)
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return home, load_prices(home, [tmp_path / name])


def stored(home, column):
    return query(home, f"SELECT hour_start, {column} FROM price_hours ORDER BY hour_start")


def layout(header, row, rows, zones=("",)):
    lines = [
        row.format(at=stamp.astimezone(NEW_YORK), price=price, zone=zone)
        for stamp, price in rows
        for zone in zones
    ]
    return "\n".join([header, *lines, ""])


DAY_AHEAD_LAYOUTS = {
    "current": da_file,
    "oasis": lambda rows: layout(
        '"Eastern Date Hour","Eastern Date Hour Time Zone","Zone Name","DAM 10 Min Sync",'
        '"DAM NYCA Regulation Capacity","DAM AS Price Version"',
        '"{at:%Y/%m/%d %H:%M:%S}","{at:%Z}","{zone}","1","{price}","1"',
        rows,
        ("CAPITL", "WEST"),
    ),
    "east and west, no zone column": lambda rows: layout(
        '"Time Stamp","East 10 Min Spinning Reserve ($/MWHr)","East Regulation ($/MWHr)",'
        '"West 30 Min Operating Reserve ($/MWH","West Regulation ($/MWHr)"',
        '"{at:%m/%d/%Y %H:%M}",1,{price},2,{price}',
        rows,
    ),
    "SENY and a zone column": lambda rows: layout(
        "Time Stamp,Time Zone,SENY 10 Min Spinning Reserve ($/MWHr),SENY Regulation ($/MWHr),"
        "East Regulation ($/MW,West Regulation ($/",
        "{at:%m/%d/%Y %H:%M},{at:%Z},1,{price},{price},{price}",
        rows,
    ),
}
REAL_TIME_LAYOUTS = {
    "current": rt_file,
    "oasis": lambda rows: layout(
        '"RTD End Time Stamp","Zone Name","RTD NYCA Regulation Capacity",'
        '"RTD NYCA Regulation Movement","RTD AS Price Version"',
        '"{at:%Y/%m/%d %H:%M:%S}","{zone}","{price}","0.25","1"',
        rows,
        ("CAPITL", "WEST"),
    ),
    "before movement": lambda rows: layout(
        "Time Stamp,East Regulation ($/MWHr),West Regulation ($/MWHr)",
        "{at:%m/%d/%Y %H:%M:%S},{price},{price}",
        rows,
    ),
    "movement with a leading space": lambda rows: layout(
        '"Time Stamp","East Regulation ($/MWHr)","West Regulation ($/MWHr)",'
        '" NYCA Regulation Movement ($/MW)"',
        "{at:%m/%d/%Y %H:%M:%S},{price},{price},0.25",
        rows,
    ),
}


@pytest.mark.parametrize("day", [ORDINARY, SPRING, AUTUMN], ids=str)
@pytest.mark.parametrize("name", DAY_AHEAD_LAYOUTS)
def test_day_ahead_layout(tmp_path, name, day):
    home, _ = load(tmp_path, DAY_AHEAD_LAYOUTS[name](rising(day)))
    assert stored(home, "da_price") == rising(day)


@pytest.mark.parametrize("day", [ORDINARY, SPRING, AUTUMN], ids=str)
@pytest.mark.parametrize("name", REAL_TIME_LAYOUTS)
def test_real_time_layout(tmp_path, name, day):
    home, _ = load(tmp_path, REAL_TIME_LAYOUTS[name](five_minutely(rising(day))))
    assert stored(home, "rt_price") == rising(day)
    movement = {price for _, price in stored(home, "rt_movement_price")}
    assert movement == {None if name == "before movement" else 0.25}


RESAVED = {
    "byte-order mark": lambda text: b"\xef\xbb\xbf" + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "title and blank rows": lambda text: f"NYISO prices\n\n{text},,,,,\n\n",
    "old Mac line ends": lambda text: text.replace("\r\n", "\r"),
    "short dates": lambda text: text.replace("05/30/2019 0", "5/30/19 ").replace(
        "05/30/2019", "5/30/19"
    ),
    "day first": lambda text: text.replace("05/30/2019", "30/05/2019"),
    "joined twice": lambda text: text + text,
    "no last line end": str.rstrip,
}


@pytest.mark.parametrize("name", RESAVED)
def test_file_saved_by_a_person(tmp_path, name):
    home, _ = load(tmp_path, RESAVED[name](da_file(rising(ORDINARY)).decode()))
    assert stored(home, "da_price") == rising(ORDINARY)


def test_name_settles_day_or_month_first(tmp_path):
    day = date(2019, 5, 6)
    text = da_file(rising(day)).decode().replace("05/06/2019", "06/05/2019")
    home, _ = load(tmp_path, text, "20190506damasp.csv")
    assert stored(home, "da_price") == rising(day)


def test_intervals_are_weighted_by_duration_and_split_at_the_hour(tmp_path):
    start = hours_of(ORDINARY)[0]
    ends = {1: 720, 900: 4, 1800: 4, 2700: 8, 3300: 8, 3900: 20, 4800: 2, 5700: 2, 6600: 2, 7200: 2}
    home, _ = load(tmp_path, rt_file([(start + timedelta(seconds=s), p) for s, p in ends.items()]))
    first = (720 * 1 + 4 * 1799 + 8 * 1500 + 20 * 300) / 3600
    second = (20 * 300 + 2 * 3300) / 3600
    assert [price for _, price in stored(home, "rt_price")] == pytest.approx([first, second])
    assert query(home, "SELECT count(*) FROM price_intervals") == [(len(ends),)]


def test_a_hole_empties_every_hour_that_it_touches(tmp_path):
    gap = (new_york("2019-05-30 09:40"), new_york("2019-05-30 10:25"))
    rows = [row for row in five_minutely(rising(ORDINARY)) if not gap[0] < row[0] < gap[1]]
    home, report = load(tmp_path, rt_file(rows))
    expected = [(hour, None if n in (9, 10) else p) for n, (hour, p) in enumerate(rising(ORDINARY))]
    assert stored(home, "rt_price") == expected
    assert [entry.day for entry in report.incomplete] == [ORDINARY]


@pytest.mark.parametrize("odd_price", ["", 99], ids=["blank", "doubled with another price"])
def test_a_doubtful_stamp_is_a_hole(tmp_path, odd_price):
    rows = five_minutely(rising(ORDINARY))
    rows[30 : 31 if odd_price == "" else 30] = [(rows[30][0], odd_price)]
    home, _ = load(tmp_path, rt_file(rows))
    assert [n for n, (_, price) in enumerate(stored(home, "rt_price")) if price is None] == [2]


def test_future_stamps_wait_until_they_have_happened(tmp_path):
    clock = Clock("2019-05-30 02:30")
    home, report = load(tmp_path, rt_file(five_minutely(rising(ORDINARY))), now=clock)
    assert [price for _, price in stored(home, "rt_price")] == [3.25, 4.25, None]
    assert "future" in report.warnings[0]
    clock.set("2019-05-31 01:00")
    load_prices(home, [tmp_path / "prices.csv"])
    assert stored(home, "rt_price") == rising(ORDINARY)


def test_a_lone_autumn_hour_is_not_guessed(tmp_path):
    rows = rising(AUTUMN)
    home, _ = load(
        tmp_path, DAY_AHEAD_LAYOUTS["east and west, no zone column"](rows[:1] + rows[2:])
    )
    assert stored(home, "da_price") == rows[:1] + rows[3:]


GOOD = da_file(rising(ORDINARY))
BAD_FILES = {
    "web page": (b"<!DOCTYPE html><html>Service unavailable</html>", "web page"),
    "empty": (b"", "It is empty"),
    "only a header": (DA_HEADER.encode() + b"\r\n", "no prices"),
    "renamed column": (GOOD.replace(b"Regulation Capacity", b"Reg Cap"), "NYCA Reg Cap"),
    "other unit": (GOOD.replace(b"Capacity ($/MWHr)", b"Capacity ($/kWh)"), "price column"),
    "cut-off zip": (zipped({"20190530damasp.csv": GOOD})[:-40], "cut-off"),
    "web page in a zip": (zipped({"20190530damasp.csv": b"<html>"}), "web page"),
    "cut in a row": (GOOD[:-20], "cut off"),
    "cut in a number": (GOOD[: GOOD.index(b"13.25") + 1], "cut off"),
    "seconds dropped": (
        rt_file([(new_york("2019-05-30 00:02:40"), 3)]).replace(b":40,", b","),
        "lost the seconds",
    ),
    "text for a price": (GOOD.replace(b"13.25", b"n/a"), "'n/a' at 05/30/2019 10:00"),
    "infinite price": (GOOD.replace(b"13.25", b"inf"), "'inf'"),
    "impossible hour": (GOOD.replace(b"10:00", b"31:00"), "not a time"),
    "impossible day": (GOOD.replace(b"05/30/2019", b"02/30/2019"), "not a time"),
    "other time zone": (GOOD.replace(b"EDT", b"PDT"), "'PDT'"),
    "zones disagree": (GOOD.replace(b"61752,1.00,", b"61752,1.00,9"), "all zones share"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_bad_file_is_refused_and_nothing_beside_it_is_stored(tmp_path, name):
    content, cause = BAD_FILES[name]
    home, _ = load(tmp_path, da_file(rising(SPRING)))
    before = home.warehouse_file.read_bytes()
    (tmp_path / "good.csv").write_bytes(da_file(rising(AUTUMN)))
    (tmp_path / "bad.csv").write_bytes(content)
    with pytest.raises(InputError) as refusal:
        load_prices(home, [tmp_path / "good.csv", tmp_path / "bad.csv"])
    assert cause in str(refusal.value)
    assert "bad.csv" in str(refusal.value)
    assert home.warehouse_file.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "cause"), [("20190530rtasp.csv", "other market"), ("20190529damasp.csv", "named for")]
)
def test_file_that_contradicts_its_name_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, GOOD, name)
