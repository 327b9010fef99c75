"""`evfc.connect`: a home's jobs as methods."""

import os
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import pandas as pd

from evfc.api import results
from evfc.api.frames import frame_of_table
from evfc.api.inputs import Day, Source, as_day, as_files, as_path
from evfc.api.results import Backtest, Bid, Offers, Result, Settlement, log
from evfc.api.strategies import Strategies, sort_out
from evfc.errors import EvfcError, InputError, SettingsError, UsageError
from evfc.home import SETTINGS_FILE, Home, locate, wall_clock
from evfc.jobs import awards, preview, prices, sessions
from evfc.jobs.backtest import try_strategies
from evfc.jobs.batches import explained
from evfc.jobs.bid import make_bid
from evfc.jobs.data import query_table
from evfc.jobs.delivery import hand_over
from evfc.jobs.offers.run import make_offers
from evfc.jobs.reconcile import reconcile_day, reconcile_due
from evfc.jobs.setup import init_home
from evfc.jobs.sites.load import load_sites
from evfc.publish.document import GENERATED_NOTICE
from evfc.settings import Settings
from evfc.settings.keywords import with_keywords

P = ParamSpec("P")
T = TypeVar("T")


def _with_own_errors(call: Callable[P, T]) -> Callable[P, T]:
    @wraps(call)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            return call(*arguments, **keywords)
        except OSError as error:
            raise explained(error) from error

    return guarded


@_with_own_errors
def connect(
    path: str | os.PathLike[str] | None = None, *, create: bool = False, **settings: Any
) -> "Connection":
    """Opens a home: by default EVFC_HOME, or ~/evfc-home. `create` makes one where there is none.

    Keywords override evfc.toml for this connection only, as in beta=0.5. Nothing that is made under
    changed settings is live or reaches the market.
    """
    root = locate(None if path is None else as_path(path))
    if not (root / SETTINGS_FILE).exists():
        if not create:
            raise SettingsError(
                f"There is no {SETTINGS_FILE} in {root}.",
                "Check the path, or pass create=True to make a home there.",
            )
        # A wrong keyword must not leave a new home behind.
        with_keywords(Settings(), settings)
        init_home(root)
    return Connection(root, settings)


class Connection:
    """Made by `evfc.connect`. It holds nothing open, and each call reads evfc.toml afresh."""

    def __init__(self, path: Path, settings: Mapping[str, Any]) -> None:
        self.path = path
        self._keywords = deepcopy(dict(settings))
        if self._home().is_demo:
            log.warning(GENERATED_NOTICE)

    def __repr__(self) -> str:
        # Only the names: an address may hold a secret.
        keywords = "".join(f", {name}=..." for name in self._keywords)
        return f"evfc.connect({str(self.path)!r}{keywords})"

    @property
    def fleets(self) -> list[str]:
        return list(self._home().settings.fleets)

    @_with_own_errors
    def load_sessions(
        self,
        *sources: Source,
        fleet: str | None = None,
        timezone: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        columns: Mapping[str, str] | None = None,
        correction: bool = False,
        dry_run: bool = False,
    ) -> Result:
        """`evfc sessions load`. `columns` is its --map, as in {"energy": "kWh used"}."""
        home = self._home()
        with as_files(sources) as paths:
            report = sessions.load_sessions(
                home,
                sessions.choose_fleet(home, fleet),
                paths,
                is_dry_run=dry_run,
                is_correction=correction,
                timezone=timezone,
                date_order=date_order,
                columns=columns,
            )
            result = results.of_load(report, summary=sessions.summary(report))
            if report.failures:
                rest = (
                    f"The rest was read. {result.summary}"
                    if report.files
                    else "Nothing was stored."
                )
                raise InputError(" ".join(report.failures), rest)
        return result

    @_with_own_errors
    def load_prices(self, *sources: Source, force: bool = False) -> Result:
        """`evfc prices load`. A DataFrame has the columns of one of NYISO's files."""
        with as_files(sources) as paths:
            return results.of_load(prices.load_prices(self._home(), paths, force=force))

    @_with_own_errors
    def fetch_prices(self, first: Day, last: Day) -> Result:
        """`evfc prices fetch`: downloads both markets' prices from NYISO."""
        report = prices.fetch_prices(self._home(), as_day(first), as_day(last))
        result = results.of_load(report)
        prices.require_fetched(report)
        return result

    @_with_own_errors
    def load_awards(self, source: Source, *, fleet: str | None = None) -> Result:
        """`evfc awards load`."""
        with as_files([source]) as (path,):
            return results.of_load(awards.load_awards(self._home(), fleet, path))

    @_with_own_errors
    def load_sites(self, source: Source) -> Result:
        """`evfc sites load`: the whole list, which replaces the one in force."""
        with as_files([source]) as (path,):
            return results.of_load(load_sites(self._home(), path))

    @_with_own_errors
    def bid(
        self,
        day: Day | None = None,
        *,
        fleet: str | None = None,
        publish: bool = True,
        **settings: Any,
    ) -> Bid:
        """`evfc bid`. For an open day it is live: published, and handed over to the market.

        With `publish=False` it is a preview, which is not stored. Under changed settings it is a
        replay of a past day, or else a preview.
        """
        home, fleet, is_changed = self._open(fleet, settings)
        asked = None if day is None else as_day(day)
        if not publish:
            return results.of_bid(preview.preview_bid(home, fleet, asked))
        made = (preview.trial_bid if is_changed else make_bid)(home, fleet, asked)
        result = results.of_bid(made)
        if result.kind == "preview":
            log.warning("The settings are not the home's, so this bid was not stored or sent.")
        if result.kind == "live":
            _hand_over(home, fleet)
        return result

    @_with_own_errors
    def offer(self, day: Day | None = None, *, fleet: str | None = None, **settings: Any) -> Offers:
        """`evfc offer`. Offers for open hours are live: published, and handed over to the market.

        Under changed settings it only replays a past day.
        """
        home, fleet, is_changed = self._open(fleet, settings)
        asked = None if day is None else as_day(day)
        run = (preview.trial_offers if is_changed else make_offers)(home, fleet, asked)
        result = results.of_offers(run)
        if result.kind == "live":
            _hand_over(home, fleet)
        return result

    @_with_own_errors
    def reconcile(self, day: Day | None = None, *, fleet: str | None = None) -> Settlement:
        """`evfc reconcile`. Default: every past day that is not final or has been corrected.

        A day is settled under the settings of its bid, whatever this connection's are.
        """
        home = Home.open(self.path, wall_clock)
        fleet = home.settings.choose_fleet(fleet)
        if day is not None:
            return results.of_settlement(reconcile_day(home, fleet, as_day(day)))
        settled = reconcile_due(home, fleet)
        if settled.failures:
            raise EvfcError("Some days could not be settled.", " ".join(settled.failures))
        return results.of_settlement(settled)

    @_with_own_errors
    def backtest(
        self,
        first: Day,
        last: Day,
        strategies: Strategies = (),
        *,
        fleet: str | None = None,
        scenarios: Literal["forecast", "paper"] = "forecast",
        **settings: Any,
    ) -> Backtest:
        """`evfc backtest`, but it writes no report. `strategies` are names of ours, or functions.

        A function is given each day's scenarios as a DataFrame, those of the strategy that
        `scenarios` names, and returns (bid_mw, offer_price). Ours all run if none is named.
        """
        if not isinstance(settings.get("strategy", {}), Mapping):
            raise UsageError("A backtest compares several strategies.", "Pass them as strategies=.")
        ours, own = sort_out(strategies, scenarios)
        home, fleet, _ = self._open(fleet, settings)
        scored = try_strategies(home, fleet, as_day(first), as_day(last), ours, own)
        return results.of_backtest(*scored)

    @_with_own_errors
    def query(self, sql: str) -> pd.DataFrame:
        """`evfc sql`: one read-only query of the warehouse."""
        return frame_of_table(query_table(self._home(), sql))

    def _home(self) -> Home:
        home = Home.open(self.path, wall_clock)
        return replace(home, settings=with_keywords(home.settings, self._keywords))

    def _open(self, fleet: str | None, keywords: Mapping[str, Any]) -> tuple[Home, str, bool]:
        """The home under all the keywords, the fleet, and whether the keywords change anything."""
        home = Home.open(self.path, wall_clock)
        settings = with_keywords(home.settings, self._keywords, keywords)
        is_changed = settings.model_dump() != home.settings.model_dump()
        return replace(home, settings=settings), settings.choose_fleet(fleet), is_changed


def _hand_over(home: Home, fleet: str) -> None:
    for sentence in hand_over(home, fleet):
        # As loud as a warning, since money now rides on it.
        log.warning("%s", sentence)
