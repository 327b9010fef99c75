"""Every fleet in one process or one task, where one's failure stops no other."""

import json
from datetime import date

import pytest

from evfc.errors import FleetsError, TooLittleHistoryError
from evfc.jobs import steps
from evfc.jobs.bid import make_bid
from evfc.jobs.offers.run import make_offers
from evfc.jobs.sessions import load_sessions
from tests.support.homes import Clock, evfc, evfc_json, make_home
from tests.support.servers import Reply, serve
from tests.support.world import World, sessions_csv

DAY = date(2019, 5, 30)
WORLDS = {name: World.generate("2019-05-08", "2019-06-02", seed=n) for n, name in enumerate("abcd")}
NAMES = ["a", "b", "empty", "c", "d"]
SETTINGS = '[market]\nsettlement = "nyiso"\nstep_mw = 0\nmin_mw = 0\n' + "".join(
    f"[fleets.{name}]\n" for name in NAMES
)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    home = make_home(tmp_path_factory.mktemp("fleets"), SETTINGS)
    WORLDS["a"].load_prices(home)
    for name, world in WORLDS.items():
        (home.root / "export.csv").write_bytes(sessions_csv(world.sessions))
        load_sessions(home, name, [home.root / "export.csv"])
    return home.root


@pytest.mark.slow
def test_all_fleets_gives_what_each_gives_alone(root):
    home = make_home(root, SETTINGS)
    for command, alone in (("bid", make_bid), ("offer", make_offers)):
        together = evfc_json(home, command, DAY, "--all-fleets", expect=1)
        assert ([each["fleet"] for each in together["fleets"]], together["failed"]) == (
            NAMES,
            ["empty"],
        )
        assert "Too little history" in together["fleets"][2]["error"]
        assert together["fleets"][4] == json.loads(alone(home, "d", DAY).json_bytes())
        assert together["fleets"][4]["hours"] != together["fleets"][3]["hours"]
    settled = evfc_json(home, "reconcile", "--all-fleets")["fleets"]
    assert [each["net"] > 0 for each in settled] == [name != "empty" for name in NAMES]
    assert "Pass one of them" in evfc(home, "bid", "--all-fleets", "--fleet", "a", expect=2).stderr


def test_a_batch_publishes_and_delivers_for_the_fleets_that_did_not_fail(root, monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", "secret")
    with serve(lambda request: Reply()) as agent:
        text = f'{SETTINGS}[webhook]\nurl = "{agent.url}"'
        home = make_home(root, text, now=Clock("2019-05-30 03:00"))
        home.outbox("b").parent.mkdir(exist_ok=True)
        home.outbox("b").write_text("in the way")
        (batch,) = steps.batches(home, steps.Run()).value
        with pytest.raises(FleetsError) as raised:
            steps.bid(home, steps.Run(fleet=batch))
    assert set(raised.value.failures) == {"b", "empty"}
    assert isinstance(raised.value.failures["empty"], TooLittleHistoryError)
    assert sorted(json.loads(request.body)["fleet"] for request in agent.requests) == list("acd")


@pytest.mark.parametrize(
    ("fleets", "sizes"), [(1, [1]), (3, [1, 1, 1]), (20, [20]), (250, [100, 100, 50])]
)
def test_few_fleets_keep_their_own_tasks(tmp_path, fleets, sizes):
    home = make_home(tmp_path, "".join(f"[fleets.f{n}]\n" for n in range(fleets)))
    batches = steps.batches(home, steps.Run()).value
    assert [len(steps.Run(fleet=batch).fleets) for batch in batches] == sizes
    assert steps.offer_batches(home, steps.Run()).value == []
