"""The Airflow tasks of a backtest or a study: prepare a snapshot, run its pieces, finish.

A piece needs only the snapshot, so it can run on any worker that sees EVFC_SNAPSHOTS.
"""

import os
import shutil
import uuid
from pathlib import Path

from evfc.home import Home
from evfc.jobs import backtest, study
from evfc.jobs.steps import Done, Run


def _new_folder(home: Home) -> Path:
    folder = Path(os.environ.get("EVFC_SNAPSHOTS") or home.root / "snapshots") / uuid.uuid4().hex
    folder.mkdir(parents=True)
    return folder


def _prepared(kind: str, folder: Path, pieces: list[str]) -> Done:
    work = [{"kind": kind, "folder": str(folder), "piece": piece} for piece in pieces]
    return Done(f"{len(pieces)} pieces are ready in {folder}.", value=work)


def prepare_backtest(home: Home, run: Run) -> Done:
    fleet, (first, last) = home.settings.choose_fleet(run.params.get("fleet")), run.days()
    folder = _new_folder(home)
    pieces = backtest.prepare(home, fleet, first, last, run.params["strategies"], folder)
    return _prepared("backtest", folder, pieces)


def prepare_study(home: Home, run: Run) -> Done:
    fleet, folder = home.settings.choose_fleet(run.params.get("fleet")), _new_folder(home)
    pieces = study.prepare(
        home,
        fleet,
        run.day("from"),
        run.day("to"),
        folder,
        paper_settings=run.params["paper_settings"],
    )
    return _prepared("study", folder, pieces)


def run_piece(kind: str, folder: str, piece: str) -> None:
    (backtest.run_piece if kind == "backtest" else study.run_piece)(Path(folder), piece)


def finish(home: Home, run: Run) -> Done:
    work = run.params["pieces"][0]
    folder = Path(work["folder"])
    result = (
        backtest.finish(home, folder) if work["kind"] == "backtest" else study.finish(home, folder)
    )
    shutil.rmtree(folder)
    return Done(f"The report is {home.reports / result.fleet / result.report}.")
