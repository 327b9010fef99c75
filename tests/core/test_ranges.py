"""Every job that takes a range of days refuses a backward one in the same words."""

from datetime import date

import pytest

from evfc.errors import UsageError
from evfc.jobs.backfill import backfill_fleets
from evfc.jobs.backtest.snapshot import check_range
from evfc.jobs.prices import fetch_prices
from evfc.jobs.sessions.empty import declare_empty
from evfc.jobs.sites.show import show_sites
from tests.support.homes import make_home

JOBS = {
    "prices": fetch_prices,
    "backfill": lambda home, *days: backfill_fleets(home, ["main"], *days),
    "backtest and study": lambda _, *days: check_range(*days),
    "sites": lambda home, *days: show_sites(home, ["main"], *days),
    "empty days": lambda home, *days: declare_empty(home, "main", *days),
}


@pytest.mark.parametrize("job", JOBS)
def test_a_backward_range_is_a_usage_error(job, tmp_path):
    with pytest.raises(UsageError) as raised:
        JOBS[job](make_home(tmp_path), date(2019, 5, 2), date(2019, 5, 1))
    assert raised.value.exit_code == 2
    assert str(raised.value) == (
        "The range's start, 2019-05-02, is after its end, 2019-05-01. Swap the days."
    )
