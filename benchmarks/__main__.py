"""python -m benchmarks [GROUP...] prints a Markdown table, and exits 1 if a target is missed."""

import importlib
import sys
import tempfile
from pathlib import Path

GROUPS = ("solving", "sessions", "daily", "offers", "portfolio", "sites", "dashboard")


def main() -> None:
    chosen = sys.argv[1:] or GROUPS
    if not set(chosen) <= set(GROUPS):
        raise SystemExit(f"Choose from: {', '.join(GROUPS)}.")
    print("| Work | Time | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|", flush=True)
    missed = 0
    for group in chosen:
        with tempfile.TemporaryDirectory(prefix="evfc-bench-") as folder:
            for row in importlib.import_module(f"benchmarks.{group}").rows(Path(folder)):
                print(row, flush=True)
                missed += not row.is_met
    raise SystemExit(f"{missed} targets missed." if missed else 0)


main()
