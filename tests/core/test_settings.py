import re
import tomllib

import pytest

from evfc.errors import SettingsError, UsageError
from evfc.home import Home
from evfc.jobs.setup import init_home
from evfc.settings import Settings
from evfc.settings.reference import template
from tests.support.homes import evfc


def settings(tmp_path, content):
    (tmp_path / "evfc.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return Home.open(tmp_path).settings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[strategy]\nbeat = 0.3", "Unknown setting strategy.beat. Did you mean strategy.beta?"),
        ("[fleets.a]\ncharger_kv = 3", "Did you mean fleets.a.charger_kw?"),
        ("[strategy]\nstep_mw = 1", "Did you mean market.step_mw?"),
        ("[markt]\n", "Did you mean market?"),
        ("[strategy]\nalpha = 1", "strategy.alpha = 1 is wrong: it should be less than 1"),
        ("[strategy]\nbeta = nan", "strategy.beta = nan"),
        ("[strategy]\nbeta = true", "not a switch"),
        ('[market]\nproduct = "both"', "'symmetric' or 'split'"),
        ('[fleets.a]\ntimezone = "Mars/Olympus"', "time zone"),
        ('[fleets."../a"]', "letters, digits"),
        ("[fleets.a]\npayout_share = 1", "below 1"),
        ('[nyiso]\nbase_url = "ftp://127.0.0.1"', "http://"),
        ('[webhook]\nurl = "http://agent.invalid/bids"', "https://"),
        ("[market\n", "line 1"),
        ("[fleets.a]\n[market]\n[fleets.a]\nptid = 1", "into the table of the same name above"),
        ("market = 3", "market = 3 is wrong"),
        ("fleets = 3", "fleets = 3 is wrong"),
    ],
)
def test_a_wrong_setting_is_explained(tmp_path, text, cause):
    with pytest.raises(UsageError) as refusal:
        settings(tmp_path, text)
    assert cause in str(refusal.value)


def test_a_password_in_an_address_is_refused_without_being_repeated(tmp_path):
    with pytest.raises(UsageError, match="password") as refusal:
        settings(tmp_path, '[webhook]\nurl = "https://me:hunter2@127.0.0.1/"')
    assert "hunter2" not in str(refusal.value)


def test_variables_override_single_keys(tmp_path, monkeypatch):
    monkeypatch.setenv("EVFC_STRATEGY__BETA", "0.5")
    monkeypatch.setenv("EVFC_FLEETS__BUS_DEPOT__CHARGER_KW", "50")
    found = settings(tmp_path, "[strategy]\nalpha = 0.9\n[fleets.Bus-depot]\nmargin_minutes = 5")
    assert (found.strategy.alpha, found.strategy.beta) == (0.9, 0.5)
    assert [(n, f.charger_kw, f.margin_minutes) for n, f in found.fleets.items()] == [
        ("Bus-depot", 50, 5)
    ]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("EVFC_STRATEGY__BEAT", "strategy.beta"),
        ("EVFC_STRATEGIE__BETA", "Did you mean strategy"),
        ("EVFC_FLEETS__MIAN__CHARGER_KW", "not a fleet"),
    ],
)
def test_a_misspelt_variable_is_an_error(tmp_path, monkeypatch, name, cause):
    monkeypatch.setenv(name, "1")
    with pytest.raises(UsageError, match=cause):
        settings(tmp_path, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_on_windows(tmp_path, encoding):
    text = "# Dépôt\r\n[strategy]\r\nbeta = 0.5\r\n"
    assert settings(tmp_path, text.encode(encoding)).strategy.beta == 0.5


def test_init_writes_the_defaults_and_never_overwrites(tmp_path):
    assert init_home(tmp_path).is_new
    assert Home.open(tmp_path).settings == Settings(market={"settlement": "nyiso"})
    settings(tmp_path, "[strategy]\nbeta = 0.5")
    assert not init_home(tmp_path).is_new
    assert Home.open(tmp_path).settings.strategy.beta == 0.5


def test_the_default_fleet_stands_in_for_a_name_and_there_is_only_one(tmp_path):
    chosen = settings(tmp_path, "[fleets.a]\n[fleets.b]\ndefault = true")
    assert [chosen.choose_fleet(name) for name in (None, "a")] == ["b", "a"]
    with pytest.raises(SettingsError, match="only one of a, b"):
        settings(tmp_path, "[fleets.a]\ndefault = true\n[fleets.b]\ndefault = true")


def test_every_line_of_the_template_is_valid_once_uncommented():
    values = tomllib.loads(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", template()))
    assert Settings.model_validate(values).strategy.beta == 0.2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bid"], "Pass --fleet with one of: a, b"),
        (["bid", "--fleet", "c"], "no fleet 'c'"),
        (["show", "30/05/2019"], "YYYY-MM-DD"),
        (["prices", "fetch", "--from", "2019-05-02", "--to", "2019-05-01"], "after its end"),
    ],
)
def test_bad_usage_exits_2_with_one_message(tmp_path, arguments, cause):
    settings(tmp_path, '[nyiso]\nbase_url = "http://127.0.0.1:9"\n[fleets.a]\n[fleets.b]')
    done = evfc(tmp_path, *arguments, expect=2)
    assert cause in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
