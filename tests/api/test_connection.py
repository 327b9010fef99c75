"""Connecting, keywords and days, and what a call may publish or send."""

import subprocess
import sys
from datetime import date, datetime
from pkgutil import iter_modules

import numpy as np
import pandas as pd
import pytest

import evfc
from evfc.api.inputs import as_day
from evfc.jobs.delivery import hand_over
from evfc.settings import FleetSettings, MarketSettings, Settings, StrategySettings
from evfc.settings.keywords import with_keywords
from tests.support.homes import contents
from tests.support.servers import Reply, serve


def test_importing_evfc_imports_only_its_errors():
    script = (
        "import sys; before = set(sys.modules); import evfc; assert 'solve' in dir(evfc);"
        "print(*set(sys.modules) - before)"
    )
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    ours = {name for name in imported if name.partition(".")[0] not in sys.stdlib_module_names}
    assert ours == {"evfc", "evfc.errors"}


def test_every_public_name_is_there_and_hides_no_module():
    assert all(hasattr(evfc, name) for name in evfc.__all__)
    assert not set(evfc.__all__) & {module.name for module in iter_modules(evfc.__path__)}
    assert not hasattr(evfc, "conect")


def test_a_folder_with_no_home_is_left_as_it_is_unless_asked(tmp_path):
    with pytest.raises(evfc.SettingsError, match="create=True"):
        evfc.connect(tmp_path / "new")
    with pytest.raises(evfc.SettingsError, match="Did you mean beta"):
        evfc.connect(tmp_path / "new", create=True, betta=0.5)
    assert not list(tmp_path.iterdir())
    home = evfc.connect(str(tmp_path / "new"), create=True, beta=0.9)
    assert home.fleets == ["main"]
    assert "0.9\n" not in (home.path / "evfc.toml").read_text()
    (tmp_path / "file").touch()
    with pytest.raises(evfc.EvfcError, match="Check the path"):
        evfc.connect(tmp_path / "file/home", create=True)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"beta": 2}, "strategy.beta = 2 is wrong"),
        ({"beta": True}, "not a switch"),
        ({"beta": np.nan}, "finite"),
        ({"strategy": "best"}, "strategy.name = 'best' is wrong"),
        ({"market": {"stepmw": 0}}, "Did you mean market.step_mw"),
        ({"base_url": "http://127.0.0.1:9"}, "in its table"),
        ({"payout_share": 1}, "must be below 1"),
        ({"fleets": {"mian": {}}}, "'mian', which is not a fleet"),
    ],
)
def test_a_wrong_keyword_is_explained(loaded, keywords, message):
    with pytest.raises(evfc.SettingsError, match=message):
        evfc.connect(loaded.root, **keywords)
    with pytest.raises(evfc.SettingsError, match=message):
        evfc.connect(loaded.root).bid("2019-03-10", **keywords)


def test_keywords_change_only_what_they_name():
    sections = (Settings, FleetSettings, MarketSettings, StrategySettings)
    keys = [key for section in sections for key in section.model_fields]
    assert len(keys) == len(set(keys)), "A keyword would mean two settings."

    fleets = {"east": {"margin_minutes": 5}, "west": {}}
    before = Settings.model_validate({"fleets": fleets, "strategy": {"alpha": 0.9}})
    first = {"fleets": {"west": {"charger_kw": 22}}, "charger_kw": 11, "beta": 0.1}
    after = with_keywords(before, first, {"beta": 0.3, "history_days": np.int64(20)})
    assert after.model_dump(exclude_defaults=True) == {
        "fleets": {"east": {"margin_minutes": 5, "charger_kw": 11}, "west": {"charger_kw": 22}},
        "strategy": {"alpha": 0.9, "beta": 0.3, "history_days": 20},
    }


def test_a_day_may_be_spelt_in_many_ways_but_not_in_two_at_once():
    late = pd.Timestamp("2019-03-10 23:00", tz="America/New_York")
    days = ["2019-03-10", date(2019, 3, 10), datetime(2019, 3, 10, 9), np.datetime64("2019-03-10")]
    assert {as_day(day) for day in (*days, late)} == {date(2019, 3, 10)}
    for wrong in ("03/10/2019", 20190310, pd.NaT, date(19, 3, 10), late.tz_convert("UTC")):
        with pytest.raises(evfc.UsageError):
            as_day(wrong)


@pytest.fixture
def with_agent(copy, clock, monkeypatch):
    monkeypatch.setenv("EVFC_WEBHOOK_SECRET", "a-test-secret")
    with serve(lambda request: Reply()) as agent:
        stored = copy(f'[webhook]\nurl = "{agent.url}/bids"\noffers_url = "{agent.url}/offers"')
        yield type(stored)(stored.root, stored.settings, clock), agent


def test_under_the_homes_settings_a_bid_and_offers_are_live_and_handed_over(with_agent):
    stored, agent = with_agent
    home = evfc.connect(stored.root, history_days=16)
    preview = home.bid(publish=False)
    assert (preview.kind, agent.paths) == ("preview", [])
    bid = home.bid()
    assert (bid.kind, bid.day, bid.revision) == ("live", date(2019, 3, 12), 1)
    assert bid.document | {"kind": "preview", "revision": 0, "hours": []} == preview.document | {
        "hours": []
    }
    # The warehouse keeps expected dollars to six decimals.
    pd.testing.assert_frame_equal(bid.hours, preview.hours, atol=1e-6)
    assert home.offer().kind == "live"
    assert agent.paths == ["/bids", "/offers"]
    assert agent.requests[0].body == (stored.outbox("main") / "2019-03-12.json").read_bytes()


def test_changed_settings_reach_neither_the_market_nor_the_live_books(with_agent, clock):
    stored, agent = with_agent
    evfc.connect(stored.root).offer()
    before, sent = contents(stored), list(agent.paths)
    home = evfc.connect(stored.root, payout_share=0.5)
    for now, day in (("2019-03-11 04:00", None), ("2019-03-13 12:00", "2019-03-11")):
        clock.set(now)
        assert home.bid(day).kind == "preview"
        with pytest.raises(evfc.UsageError, match="changed settings"):
            home.offer(day)
    assert hand_over(stored, "main") == []
    assert (contents(stored), agent.paths) == (before, sent)
    # That day had live offers and no bid, so settling it makes the bid whose terms are booked.
    settled = home.reconcile("2019-03-11")
    assert settled.payout == pytest.approx(4 * settled.net, rel=0.1)
    assert settled.net > 0


def test_a_past_day_is_replayed_under_changed_settings_and_records_them(copy):
    home = evfc.connect(copy().root, payout_share=0.5)
    bid = home.bid("2019-03-09", strategy="cpc")
    assert (bid.kind, bid.strategy) == ("replay", "cpc")
    assert home.offer("2019-03-09").kind == "replay"
    stored = home.query("SELECT settings ->> '$.fleet.payout_share' AS share FROM bids")
    assert list(stored["share"]) == ["0.5"]
    settled = home.reconcile()
    assert settled.payout == pytest.approx(settled.net, rel=0.1)


def test_a_long_lived_connection_follows_the_file(home):
    file = home.path / "evfc.toml"
    file.write_text(f'{file.read_text()}name = "spot"\n')
    assert home.bid("2019-03-09").strategy == "spot"


def test_a_bid_of_nothing_says_why(home, caplog):
    assert not home.bid("2019-03-09", min_mw=5).hours["bid_mw"].any()
    assert "the market's minimum is 5 MW" in caplog.text
