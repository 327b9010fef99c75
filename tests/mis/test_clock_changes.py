"""The days of 23 and 25 hours, from upload to a settlement on NYISO's intervals."""

from datetime import date, timedelta

import pytest

from evfc.jobs.mis.fetch import fetch_schedules
from evfc.jobs.mis.submit import submit
from evfc.jobs.reconcile import reconcile_day
from tests.mis import recomputed
from tests.mis.helpers import PTID, problems_of, put_bid, put_offers
from tests.support.oracle import hours_of
from tests.support.world import World


@pytest.mark.slow
@pytest.mark.parametrize("day", [date(2019, 3, 10), date(2019, 11, 3)], ids=["23 h", "25 h"])
def test_each_hour_is_settled_on_its_own_intervals(client, nyiso, day):
    hours, eve = hours_of(day), day - timedelta(days=1)
    world = World.generate(f"{day - timedelta(days=3)}", f"{day + timedelta(days=3)}", cars=200)
    nyiso.da_prices, nyiso.dispatch = world.da, lambda start: 1 - start.minute % 4 / 4
    client.now.set(f"{eve} 03:00")
    put_bid(client, [n % 4 / 10 for n in range(len(hours))], day, price=9.0)
    submit(client, "main")
    client.now.set(f"{eve} 11:30")
    put_offers(client, [n % 7 / 10 for n in range(len(hours))], day)
    submit(client, "main")
    client.now.set(f"{day + timedelta(days=4)} 12:00")
    world.load(client)
    assert fetch_schedules(client, day=day).failures == []
    assert problems_of(client) == {}

    for hour, line in zip(hours, reconcile_day(client, "main", day).hours, strict=True):
        assert line.schedule_source == "nyiso"
        assert tuple(getattr(line, name) for name in recomputed.LINES) == recomputed.settle_hour(
            nyiso.award(PTID, hour),
            world.da[hour],
            world.capacity(hour),
            recomputed.each_second(hour, nyiso.intervals(PTID, hour)),
            [world.rt[hour]] * 3600,
            [0.25] * 3600,
        ), hour
