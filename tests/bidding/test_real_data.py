from datetime import date

import numpy as np
import pandas as pd
import pytest

from evfc.jobs.bid import make_bid
from evfc.jobs.outcomes import prepare_outcomes, show_day
from evfc.jobs.prices import load_prices
from evfc.jobs.reconcile import reconcile_day
from evfc.warehouse import Warehouse
from tests.support.homes import evfc, make_home
from tests.support.real_data import REAL_DATA, needs_real_data
from tests.support.servers import from_folder, serve
from tests.support.world import paper_settings

pytestmark = needs_real_data

FLEETS = ("homes", "public", "campus")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    settings = paper_settings(rest="".join(f"[fleets.{fleet}]\n" for fleet in FLEETS))
    with serve(from_folder(REAL_DATA / "nyiso" / "server")) as server:
        home = make_home(tmp_path_factory.mktemp("real"), settings, base_url=server.url)
        evfc(home, "prices", "fetch", "--from", "2019-01-01", "--to", "2019-06-30")
    assert len(server.requests) == 12
    for fleet in FLEETS:
        evfc(home, "sessions", "load", REAL_DATA / "fleets" / f"{fleet}.csv", "--fleet", fleet)
    return home


@pytest.mark.parametrize("fleet", FLEETS)
def test_every_hour_of_six_months_matches_the_reference(home, fleet):
    expected = pd.read_csv(REAL_DATA / "expected" / "hourly-2019.csv")
    with Warehouse(home).read() as database:
        chargers = home.settings.fleets[fleet].chargers
        prepare_outcomes(database, fleet, chargers, date(2019, 1, 1), date(2019, 6, 30), home.now())
        found = database.table("reports/show").to_pandas()
    assert list(found["hour_start"]) == list(pd.to_datetime(expected["hour_start"], utc=True))
    for ours, theirs, tolerance in (
        ("da_price", "da_price", 1e-4),
        ("rt_price", "rt_price", 1e-4),
        ("capacity_mw", f"{fleet}_mw", 1e-6),
    ):
        np.testing.assert_allclose(found[ours], expected[theirs], rtol=0, atol=tolerance)


def test_the_spring_day_is_bid_and_settled_with_23_hours(home):
    day = date(2019, 3, 10)
    assert len(make_bid(home, "homes", day).hours) == 23
    settled = reconcile_day(home, "homes", day)
    assert (settled.status, len(settled.hours)) == ("final", 23)


def test_published_daily_files_and_oasis_exports_agree_with_the_zips(home):
    nyiso = REAL_DATA / "nyiso"
    report = load_prices(home, [*nyiso.glob("daily/2019*"), *nyiso.glob("oasis/*")])
    assert (report.days, report.added, report.warnings) == (5 + 31 + 3, 0, [])


def test_the_real_autumn_day(home):
    load_prices(home, [REAL_DATA / "nyiso" / "rebuilt" / "20191103rtasp.csv"])
    prices = [hour.rt_price for hour in show_day(home, "homes", date(2019, 11, 3)).hours]
    assert len(prices) == 25
    assert prices[1:3] == pytest.approx([3.0, 3.7017], abs=1e-4)
