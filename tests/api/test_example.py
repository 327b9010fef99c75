"""The example and the manual's code run as they are written."""

import base64
import json
import re
import sys

import numpy as np
import pytest

import evfc
from tests.support.example import EXAMPLE, run_example

MANUAL = (EXAMPLE.parents[1] / "docs/python.md").read_text()


def test_the_example_charts_the_revenue_that_it_prints(tmp_path):
    printed, page = run_example(sys.executable, tmp_path)
    lines, _ = json.JSONDecoder().raw_decode(
        page[page.index("[", page.rindex("Plotly.newPlot(")) :]
    )
    charted = {
        line["name"]: np.frombuffer(base64.b64decode(line["y"]["bdata"]))[-1] for line in lines
    }
    table = {name: float(sum) for name, sum in re.findall(r"(?m)^ *(\w+) +\$([\d.]+) ", printed)}
    assert list(table) == ["forecast", "spot", "cautious"]
    assert charted == pytest.approx(table, abs=0.005)
    assert min(table.values()) > 0


def test_the_manual_names_all_that_is_public():
    methods = [name for name in vars(evfc.Connection) if not name.startswith("_")]
    assert [
        name for name in (*evfc.__all__, *methods) if not re.search(rf"[`.]{name}\b", MANUAL)
    ] == []


def test_the_manuals_code_runs(copy, tmp_path, monkeypatch):
    monkeypatch.setenv("EVFC_HOME", str(copy().root))
    code = "".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL))
    names = {}
    exec(code.replace('"~/evfc-home"', "None").replace("2025-05-", "2019-03-"), names)
    assert "cautious" in names["result"].strategies.index
