"""Draws the declarations of sql/ as Mermaid charts.

`python -m evfc.warehouse.drawing PAGE` replaces what follows the mark in a Markdown page.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from evfc.files import write_atomically
from evfc.warehouse.lineage import Declaration, declarations

MARK = "<!-- `make docs` draws the rest of this page from the headers of sql/. -->\n"

# The folders that share a chart. Any other gets one of its own.
_CHARTS = {
    "Loading prices": ("prices",),
    "Loading sessions": ("sessions",),
    "Removing and restoring a load": ("rebuild",),
    "Coverage": ("coverage",),
    "Capacity and sites": ("capacity", "sites"),
    "Figures and statements of sites": ("sites/show", "sites/statement"),
    "Bids and offers": ("scenarios", "offers"),
    "Settlement and backtests": ("settlement", "backtest", "reports"),
    "Dashboard": ("dashboard",),
}
# Their chains are too long to read across a page.
_DOWNWARD = ("Loading sessions", "Coverage", "Bids and offers")

_NEEDS, _CHANGES, _OPTIONAL, _MAKES = "-->", "==>", "-.->", "---"

Declarations = Mapping[str, Declaration]
# The arrow from one node to another.
Links = dict[tuple[str, str], str]


def redrawn(page: str, declared: Declarations) -> str:
    kept, mark, _ = page.partition(MARK)
    if not mark:
        raise ValueError(f"The page lacks the line {MARK}")
    passed = _passed_on(declared)
    titles = {folder: title for title, folders in _CHARTS.items() for folder in folders}
    charts: dict[str, list[str]] = {title: [] for title in _CHARTS}
    for script in passed:
        folder, top = script.rpartition("/")[0], script.partition("/")[0]
        charts.setdefault(titles.get(folder) or titles.get(top, top), []).append(script)
    lines = []
    for title, scripts in charts.items():
        if scripts:
            kind = f"flowchart {'TB' if title in _DOWNWARD else 'LR'}"
            lines += ["", f"### {title}", "", "```mermaid", kind, *_chart(scripts, passed), "```"]
    return kept + mark + "".join(f"{line}\n" for line in lines)


def _passed_on(declared: Declarations) -> Declarations:
    """Without frames and what a file keeps to itself, neither of which puts files in an order."""
    wanted = {name for own in declared.values() for name in own.needs + own.changes + own.optional}
    passed = {
        script: replace(own, given=(), makes=tuple(name for name in own.makes if name in wanted))
        for script, own in declared.items()
    }
    return {script: own for script, own in passed.items() if own != Declaration()}


def _chart(scripts: list[str], passed: Declarations) -> list[str]:
    # Files that declare the same share a box.
    alike: dict[Declaration, list[str]] = defaultdict(list)
    for script in scripts:
        alike[passed[script]].append(script)
    boxes = {files[0].replace("/", "_"): own for own, files in alike.items()}
    shapes = {box: f"[{_label(alike[own], own.makes)}]" for box, own in boxes.items()}
    links: Links = {}
    for box, own in boxes.items():
        for arrow, names in (
            (_NEEDS, own.needs),
            (_OPTIONAL, own.optional),
            (_CHANGES, own.changes),
        ):
            for name in names:
                here = [other for other in boxes if name in boxes[other].makes and other != box]
                away = [s for s in passed if name in passed[s].makes and s not in scripts]
                if away or len(here) > 1:
                    table = f"table_{name}"
                    shapes[table] = f"([{_label(away, [name])}])"
                    links |= {(maker, table): _MAKES for maker in here}
                    links[table, box] = arrow
                elif here:
                    links[here[0], box] = arrow
    return [
        *(f"  {node}{shape}" for node, shape in shapes.items()),
        *(
            f"  {start} {arrow} {end}"
            for (start, end), arrow in links.items()
            if arrow != _NEEDS or not _has_detour(links, start, end)
        ),
    ]


def _label(files: Iterable[str], names: Iterable[str]) -> str:
    return '"' + "<br>".join([*files, *(f"<b>{name}</b>" for name in names)]) + '"'


def _has_detour(links: Links, start: str, end: str) -> bool:
    """Whether other arrows already say that `start` comes before `end`."""
    musts = {link for link in links if links[link] in (_NEEDS, _CHANGES)} - {(start, end)}
    reached = {start}
    while further := {after for before, after in musts if before in reached} - reached:
        reached |= further
    return end in reached


if __name__ == "__main__":
    path = Path(sys.argv[1])
    write_atomically(path, redrawn(path.read_text(encoding="utf-8"), declarations()).encode())
