"""Each call gives what its command prints, as DataFrames."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import evfc
from tests.support import oracle
from tests.support.homes import evfc_json, make_home, query
from tests.support.real_data import REAL_DATA, needs_real_data
from tests.support.world import sessions_csv

DAY = "2019-03-10"
IN_NEW_YORK = "datetime64[us, America/New_York]"


def timeless(value):
    if isinstance(value, dict):
        return {k: timeless(v) for k, v in value.items() if k not in ("made_at", "settled_at")}
    return [timeless(item) for item in value] if isinstance(value, list) else value


def as_json(frame):
    def plain(value):
        return value.isoformat() if isinstance(value, pd.Timestamp) else value

    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return [{key: plain(value) for key, value in row.items()} for row in rows]


def test_a_day_is_bid_offered_and_settled_as_by_the_commands(home, copy):
    other = copy()
    for job in ("bid", "offer", "reconcile"):
        result, printed = getattr(home, job)(DAY), evfc_json(other, job, DAY)
        assert timeless(result.document) == timeless(printed)
        assert list(result.hours) == list(printed["hours"][0])
        assert as_json(result.hours) == printed["hours"]
        assert len(result.hours) == 23
        assert result.hours["hour_start"].dtype == IN_NEW_YORK
        assert "object" not in set(map(str, result.hours.dtypes))
        assert DAY in repr(result)
    assert result.net == printed["net"] == result.days["net"].item() != 0
    assert result.hours["net"].sum() == pytest.approx(result.net)

    nothing_due = home.reconcile()
    assert nothing_due.hours.empty
    assert nothing_due.hours.dtypes.equals(result.hours.dtypes)


def test_a_backtest_is_the_commands_but_leaves_the_dashboards_report_alone(home, copy, tmp_path):
    result = home.backtest("2019-03-09", DAY)
    days = ("--from", "2019-03-09", "--to", DAY)
    printed = evfc_json(copy(), "backtest", *days, "--hours", tmp_path / "hours.csv")
    del printed["report"]
    assert timeless(result.document) == timeless(printed)
    assert result.strategies["revenue"].to_dict() == {
        score["strategy"]: score["revenue"] for score in printed["strategies"]
    }
    by_days = result.days.groupby("strategy")["revenue"].sum()
    assert by_days.to_dict() == pytest.approx(result.strategies["revenue"].to_dict())
    written = pd.read_csv(tmp_path / "hours.csv")
    written["hour_start"] = pd.to_datetime(written["hour_start"], utc=True).astype(IN_NEW_YORK)
    pd.testing.assert_frame_equal(result.hours, written, check_dtype=False, atol=1e-9)
    assert not (home.path / "reports").exists()


def test_a_query_has_the_types_of_pandas_and_can_only_read(home, world):
    frame = home.query(
        "SELECT min(plug_in) AS first, first::DATE AS day, sum(1) AS n, 1 AS n, 0.57 AS price "
        "FROM sessions"
    )
    first = min(session[0] for session in world.sessions)
    assert frame.iloc[0].to_dict() == {
        **{"first": first, "day": pd.Timestamp("2019-02-12")},
        **{"n": len(world.sessions), "n_": 1, "price": 0.57},
    }
    assert list(map(str, frame.dtypes)) == [
        *(IN_NEW_YORK, "datetime64[us]", "int64", "int32", "float64")
    ]
    with pytest.raises(evfc.UsageError, match="read-only"):
        home.query("DELETE FROM sessions")


@pytest.mark.parametrize("zone", ["UTC", None])
def test_frames_load_as_their_files_do(world, loaded, tmp_path, zone):
    home = evfc.connect(make_home(tmp_path).root)
    sessions = pd.read_csv(io.BytesIO(sessions_csv(world.sessions)), index_col="session_id")
    for column in ("plug_in", "unplug"):
        moments = pd.to_datetime(sessions[column], utc=True)
        sessions[column] = (
            moments if zone else moments.dt.tz_convert("Asia/Tokyo").dt.tz_localize(None)
        )
    if not zone:
        sessions["duration"] = sessions.pop("unplug") - sessions["plug_in"]
    report = home.load_sessions(sessions, timezone=None if zone else "Asia/Tokyo")
    assert report.document["loaded"] == len(world.sessions)
    home.load_prices(
        *(
            pd.concat(pd.read_csv(io.BytesIO(world.price_file(name, day))) for day in world.days)
            for name in ("damasp", "rtasp")
        )
    )
    for table in (
        "SELECT session_id, plug_in, unplug, energy_kwh FROM sessions ORDER BY ALL",
        "SELECT hour_start, da_price, rt_price FROM price_hours ORDER BY ALL",
    ):
        assert query(make_home(tmp_path), table) == query(loaded, table) != []


def test_awards_and_sites_load_from_frames(home):
    hours = home.bid(DAY).hours
    awarded = hours.set_index("hour_start")["bid_mw"].to_frame("award_mw").iloc[::2]
    assert home.load_awards(awarded).document["changed_days"] == [DAY]
    settled = home.reconcile(DAY).hours
    assert list(settled["award_mw"]) == list(hours["bid_mw"] * (hours.index % 2 == 0))

    sites = {"site": ["Elm", "Elm"], "charger_id": [None, 7], "fleet": "main"}
    home.load_sites(pd.DataFrame(sites | {"from": pd.to_datetime(["2019-01-01", None])}))
    assert set(home.query("FROM site_list_rows")["charger_id"].dropna()) == {"7"}


def test_a_refused_table_raises_and_says_what_became_of_the_rest(home, world, tmp_path):
    (tmp_path / "good.csv").write_bytes(sessions_csv(world.sessions[:50]))
    with pytest.raises(evfc.InputError, match=r"DataFrame-2.*The rest was read.*50 rows"):
        home.load_sessions(str(tmp_path / "good.csv"), pd.DataFrame({"colour": ["red"]}))
    with pytest.raises(evfc.InputError, match="line 3") as raised:
        home.load_awards(pd.DataFrame({"hour_start": f"{DAY}T00:00-05:00", "award_mw": [1, -1]}))
    assert "iloc[0]" in raised.value.__notes__[0]
    for wrong in (pd.DataFrame(), tmp_path / "absent.csv", [tmp_path / "good.csv"], None):
        for load in (home.load_sessions, home.load_prices, home.load_awards, home.load_sites):
            with pytest.raises(evfc.EvfcError):
                load(wrong)


@pytest.fixture
def scenarios():
    random = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([range(12), range(3)], names=["scenario", "hour"])
    columns = ["da_price", "rt_price", "capacity_mw"]
    frame = pd.DataFrame(random.uniform(0, [20, 20, 2], (len(index), 3)), index, columns)
    return frame.assign(direction="both").reset_index()


def test_solve_is_the_commands_and_the_oracles(scenarios, tmp_path):
    solution = evfc.solve(scenarios, beta=np.float64(0.5))
    scenarios.to_csv(tmp_path / "scenarios.csv", index=False)
    home = make_home(tmp_path, "[strategy]\nbeta = 0.5")
    printed = evfc_json(home, "solve", tmp_path / "scenarios.csv")
    assert solution.document == printed
    assert as_json(solution) == as_json(solution.hours) == printed["hours"]
    assert type(solution.head()) is pd.DataFrame
    arrays = [
        scenarios[name].to_numpy().reshape(12, 3)
        for name in ("da_price", "rt_price", "capacity_mw")
    ]
    terms = {"contract": "adjustable", "payout": "revenue", "alpha": 0.8, "gamma": 0.95}
    optimum, _ = oracle.on_highs(oracle.written_out(*arrays, **terms, beta=0.5))
    assert solution.objective == pytest.approx(optimum)


def test_a_scenario_of_double_weight_counts_as_two(scenarios):
    is_double = scenarios["scenario"] < 4
    repeated = pd.concat([scenarios, scenarios[is_double].eval("scenario = scenario + 100")])
    weighted = evfc.solve(scenarios.assign(weight=1 + is_double))
    assert weighted.objective == pytest.approx(evfc.solve(repeated).objective)
    assert weighted.objective != pytest.approx(evfc.solve(scenarios).objective)
    with pytest.raises(evfc.InputError, match="several weights"):
        evfc.solve(scenarios.assign(weight=1 + scenarios["hour"]))


def test_solve_names_the_settings_that_it_does_not_read(scenarios, caplog):
    evfc.solve(scenarios, step_mw=1, beta=0)
    assert caplog.messages == ["solve takes no account of these settings: step_mw."]


@needs_real_data
def test_solve_reaches_the_reference_optima():
    for case in json.loads((REAL_DATA / "lp/expected.json").read_text())[::5]:
        frame, optimum = pd.read_csv(REAL_DATA / "lp" / case.pop("file")), case.pop("objective")
        assert evfc.solve(frame, **case).objective == pytest.approx(optimum, abs=1e-5)
