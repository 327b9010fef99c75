"""The steps of docs/mis.md, typed as an operator would, on the wall clock."""

import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import pytest

from evfc.home import wall_clock
from tests.mis.helpers import PTID, files_holding, rows_of
from tests.support.bidding_system import PASSWORD, USER, BiddingSystem, serve_over_tls
from tests.support.homes import evfc, evfc_json, make_home
from tests.support.world import World

PAGE = (Path(__file__).parents[2] / "docs" / "mis.md").read_text()


@pytest.mark.slow
def test_the_page_leads_from_a_ptid_to_a_first_upload(tmp_path, authority, monkeypatch):
    today = date.today()
    world = World.generate(
        str(today - timedelta(days=21)), str(today - timedelta(days=2)), cars=500
    )
    home = world.load(make_home(tmp_path / "home", '[strategy]\nname = "cpc"\n'))
    (home.root / "naesb.pem").write_bytes(authority.issue("client").read_bytes())
    monkeypatch.setenv("EVFC_MIS__CA_BUNDLE", str(authority.file))
    monkeypatch.setenv("EVFC_MIS_USER", USER)
    monkeypatch.setenv("EVFC_MIS_PASSWORD", PASSWORD)

    printed, day = {}, ""
    with serve_over_tls(BiddingSystem(wall_clock, {}, {PTID: "EV POOL"}), authority) as nyiso:
        for language, text in re.findall(r"```(csv|toml|console)\n(.*?)```", PAGE, re.DOTALL):
            if language == "csv":
                (home.root / "base-bid.txt").write_text(text)
            elif language == "toml":
                with (home.root / "evfc.toml").open("a") as settings:
                    settings.write(re.sub(r'https://[^"]+', nyiso.url, text))
            else:
                for line in text.splitlines():
                    printed[line] = evfc(home, *shlex.split(line.replace("DAY", day))[1:]).stdout
                    day = max(home.outbox("main").glob("*.json")).stem

    upload = printed["evfc mis file DAY"]
    assert upload.splitlines()[1:3] == [f"USERID={USER}&", f"PASSWORD={PASSWORD}&"]
    assert "NYISO validated revision 1" in printed["evfc mis submit"]
    assert [bid.fields for bid in nyiso.bids.values()] == rows_of(upload)
    assert sum(bid.mw for bid in nyiso.bids.values()) > 0
    assert evfc_json(home, "mis", "confirm", day)["revision"] == 1
    assert files_holding(home.root, "Tr0ub4dor") == []
