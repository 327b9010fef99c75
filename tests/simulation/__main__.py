"""Runs the simulation once for each seed, side by side. By default: 1,000 days and 1,000 kills."""

import argparse
import multiprocessing
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed

from tests.simulation.simulation import simulate_in_scratch


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 11))
    parser.add_argument("--days", type=int, default=100, help="for each seed")
    parser.add_argument("--kills", type=int, default=100, help="for each seed")
    parser.add_argument("--days-between-faults", type=int, default=20, help="of each part")
    parser.add_argument("--processes", type=int, help="default: one for each core")
    given = parser.parse_args()
    total, failed, began = Counter(), [], time.monotonic()
    with ProcessPoolExecutor(given.processes, multiprocessing.get_context("spawn")) as pool:
        sizes = given.days, given.kills, given.days_between_faults
        runs = {pool.submit(simulate_in_scratch, seed, *sizes): seed for seed in given.seeds}
        for run in as_completed(runs):
            if error := run.exception():
                failed.append(runs[run])
                traceback.print_exception(error.__cause__ or error)
            else:
                total += run.result()
            print(f"Seed {runs[run]}: {'FAILED' if error else dict(run.result())}", flush=True)
    print(f"\nThe seeds that passed, in {(time.monotonic() - began) / 60:.0f} minutes:")
    for name, count in total.items():
        print(f"{count:15,} {name}")
    raise SystemExit(f"Seeds that failed: {sorted(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
