"""Timing, and the rows that the benchmarks report."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

REAL_DATA = Path(os.environ["EVFC_TEST_DATA"]) if "EVFC_TEST_DATA" in os.environ else None
# Linux counts a parent's peak memory as its child's too, so a small process starts the work.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status and f"Exit status {status}.")
"""


@dataclass(frozen=True)
class Row:
    work: str
    seconds: float
    baseline: str
    baseline_seconds: float
    # The target, as the most that `seconds` may be in units of the baseline.
    most: float
    peak_gb: float | None = None
    most_gb: float | None = None

    @property
    def is_met(self) -> bool:
        fits = self.most_gb is None or (self.peak_gb or 0) < self.most_gb
        return fits and self.seconds <= self.most * self.baseline_seconds

    def __str__(self) -> str:
        ratio = self.seconds / self.baseline_seconds
        found, target = (
            (f"{1 / ratio:,.1f} times faster", f"{1 / self.most:g} times faster")
            if self.most < 1
            else (f"{ratio:.2f} times", f"at most {self.most:g} times")
        )
        if self.most_gb:
            found, target = f"{found}; {self.peak_gb:.1f} GB", f"{target}; {self.most_gb:g} GB"
        cells = (
            self.work,
            f"{self.seconds:.3g} s",
            f"{self.baseline}: {self.baseline_seconds:.3g} s",
            found,
            target,
            "met" if self.is_met else "MISSED",
        )
        return f"| {' | '.join(cells)} |"


def seconds_of(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def median_seconds(work: Callable[[], object], runs: int) -> float:
    return statistics.median(seconds_of(work) for _ in range(runs))


def in_turns(runs: int, *measures: Callable[[int], float]) -> list[float]:
    """The median of each, which is given the turn's number. A slow spell then slows all alike."""
    turns = [[measure(turn) for measure in measures] for turn in range(runs)]
    return [statistics.median(each) for each in zip(*turns, strict=True)]


def python(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak gigabytes of a whole process."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    seconds, peak_kb = map(float, done.stdout.split())
    return seconds, peak_kb * 1024 / 1e9


def evfc(home: Path, *arguments: object) -> tuple[float, float]:
    return python("-m", "evfc", "--home", home, *arguments)


def new_home(folder: Path, settings: str = "") -> Path:
    folder.mkdir(parents=True)
    (folder / "evfc.toml").write_text(f'[nyiso]\nbase_url = "http://127.0.0.1:9"\n{settings}')
    return folder
