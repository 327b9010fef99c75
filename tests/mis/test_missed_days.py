"""NYISO's copy of a bid decides whether its deadline was missed."""

import pytest

from evfc.errors import EvfcError
from evfc.jobs.delivery import hand_over
from evfc.jobs.mis.fetch import fetch_schedules
from evfc.jobs.status import check_status
from tests.mis.helpers import DAY, put_bid, put_offers, reopened
from tests.support.homes import new_york


@pytest.mark.parametrize(("fault", "kinds"), [("halfway", ["undelivered"]), ("drop", [])])
def test_real_awards_clear_only_a_bid_that_nyiso_held_in_full(client, nyiso, fault, kinds):
    put_bid(client, 0.5)
    answer = nyiso.answer

    def answer_once(body):
        nyiso.faults, nyiso.answer = [fault], lambda _: (503, "Down")
        return answer(body)

    nyiso.answer = answer_once
    with pytest.raises(EvfcError):
        hand_over(client, "main")
    client.now.set("2019-05-29 12:00")
    assert [event.day for event in check_status(client).events] == [DAY]
    nyiso.answer = answer
    fetch_schedules(client, day=DAY)
    assert [event.kind for event in check_status(client).events] == kinds


def test_an_hour_whose_last_row_failed_validation_is_named(client, nyiso):
    client = reopened(client, "[mis]", '[market]\nsettlement = "nyiso"\n[mis]')
    client.now.set("2019-05-29 12:00")
    put_offers(client, 0.5)
    hand_over(client, "main")
    nyiso.rejected = {"05/30/2019 03:00": "No."}
    put_offers(client, 0.4)
    with pytest.raises(EvfcError):
        hand_over(client, "main")
    client.now.set("2019-05-30 12:00")
    assert [event.hours for event in check_status(client).events] == [
        [new_york("2019-05-30 03:00")]
    ]
