"""The charts of docs/architecture.md are held to the declarations."""

import re
from pathlib import Path

from evfc.warehouse.drawing import MARK, redrawn
from evfc.warehouse.lineage import Declaration, declarations

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text()


def test_the_page_is_current():
    assert redrawn(PAGE, declarations()) == PAGE, "Run make docs."


def test_every_file_that_depends_on_another_is_drawn():
    drawn = set(re.findall(r"\w+(?:/\w+)+", PAGE.partition(MARK)[2]))
    assert {script for script, own in declarations().items() if own.needs or own.changes} <= drawn


def test_each_kind_of_link_is_drawn_as_the_page_explains_it():
    declared = {
        "dashboard/fill": Declaration(given=("frame",), makes=("own", "rows")),
        "dashboard/prune": Declaration(changes=("rows",), optional=("extra",), makes=("extra",)),
        "dashboard/sum": Declaration(needs=("days", "rows")),
        "dashboard/total": Declaration(needs=("days", "rows")),
        "dashboard/alone": Declaration(makes=("scratch",)),
        "new/one_way": Declaration(makes=("days", "extra")),
        "new/other_way": Declaration(makes=("days",)),
        "new/read": Declaration(needs=("days",), makes=("weeks",)),
        "new/read_on": Declaration(needs=("days", "weeks")),
    }
    expected = """
### Dashboard

```mermaid
flowchart LR
  dashboard_fill["dashboard/fill<br><b>rows</b>"]
  dashboard_prune["dashboard/prune<br><b>extra</b>"]
  dashboard_sum["dashboard/sum<br>dashboard/total"]
  table_extra(["new/one_way<br><b>extra</b>"])
  table_days(["new/one_way<br>new/other_way<br><b>days</b>"])
  table_extra -.-> dashboard_prune
  dashboard_fill ==> dashboard_prune
  table_days --> dashboard_sum
  dashboard_fill --> dashboard_sum
```

### new

```mermaid
flowchart LR
  new_one_way["new/one_way<br><b>days</b><br><b>extra</b>"]
  new_other_way["new/other_way<br><b>days</b>"]
  new_read["new/read<br><b>weeks</b>"]
  new_read_on["new/read_on"]
  table_days(["<b>days</b>"])
  new_one_way --- table_days
  new_other_way --- table_days
  table_days --> new_read
  new_read --> new_read_on
```
"""
    assert redrawn(f"Kept.\n{MARK}Stale.", declared) == f"Kept.\n{MARK}{expected}"
