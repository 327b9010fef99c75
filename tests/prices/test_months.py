"""A month's zip is parsed in one piece, and must still be judged file by file."""

import io
import zipfile
from datetime import UTC, datetime

import pytest

from evfc.errors import InputError
from evfc.sources.nyiso.reader import read_prices

NOW = datetime(2020, 1, 1, tzinfo=UTC)
HEADER = '"Time Stamp","Time Zone","Name","NYCA Regulation Capacity ($/MWHr)"\r\n'


def day(number, minute="00"):
    rows = (
        f'"05/0{number}/2019 0{hour}:{minute}","EDT","{zone}",{number}.{hour}\r\n'
        for hour in range(3)
        for zone in ("CAPITL", "WEST")
    )
    return HEADER + "".join(rows)


def month(second, second_name="20190502damasp.csv"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("20190501damasp.csv", day(1))
        archive.writestr(second_name, second)
        archive.writestr("20190503damasp.csv", day(3))
    return read_prices("month.zip", content.getvalue(), NOW)


@pytest.mark.parametrize("second", [day(2), day(2).rstrip(), day(2).replace(",", ";")])
def test_every_day_is_read(second):
    (file,) = month(second)
    assert file.rows["price"].tolist() == [1.0, 1.1, 1.2, 2.0, 2.1, 2.2, 3.0, 3.1, 3.2]


@pytest.mark.parametrize(
    ("second", "name", "cause"),
    [
        (HEADER, "20190502damasp.csv", "has a header but no prices"),
        (day(2) + '"05/02/2019 03:00","ED\r\n', "20190502damasp.csv", "cut off or damaged"),
        (day(2, "05"), "20190502damasp.csv", "named for the other market"),
        (day(2), "20190502rtasp.csv", "named for the other market"),
    ],
)
def test_a_bad_day_among_good_ones_is_named(second, name, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        month(second, name)
