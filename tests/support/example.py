"""Runs the example as a user does, on a generated export and a price server on loopback."""

import os
import subprocess
from pathlib import Path

from tests.support.homes import Clock
from tests.support.servers import serve
from tests.support.world import World, nyiso_server, sessions_csv

EXAMPLE = Path(__file__).parents[2] / "examples/export_to_chart.py"


def run_example(python, folder):
    """What it printed, and the chart's page."""
    world = World.generate("2025-04-01", "2025-04-24", cars=15)
    (folder / "export.csv").write_bytes(sessions_csv(world.sessions))
    with serve(nyiso_server(world, Clock("2025-08-01 12:00"))) as server:
        done = subprocess.run(
            [python, EXAMPLE, "export.csv"],
            cwd=folder,
            env=os.environ | {"EVFC_NYISO__BASE_URL": server.url},
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stderr
    return done.stdout, (folder / "revenue.html").read_text()
