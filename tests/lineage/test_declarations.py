"""The headers of sql/ are held to the SQL below them."""

import ast
from collections import Counter
from dataclasses import asdict

import pytest

from evfc.files import bundled
from evfc.warehouse import open_in_memory
from evfc.warehouse.lineage import Declaration, declarations
from tests.lineage.parsed import used

DECLARED = declarations()
MADE = {name for each in DECLARED.values() for name in each.makes}
SCRIPTS = [script for script in DECLARED if not script.startswith("migrations/")]


@pytest.fixture(scope="module")
def stored():
    with open_in_memory() as database:
        names = database.ask(
            "SELECT table_name AS name FROM information_schema.tables "
            "UNION SELECT function_name FROM duckdb_functions()"
        )
    return set(names["name"].to_pylist())


def text_of(script):
    return (bundled("sql") / f"{script}.sql").read_text()


def header(declaration):
    return [f"-- {key}: {', '.join(names)}" for key, names in asdict(declaration).items() if names]


def is_true(sql, stored):
    return Declaration.read(sql) == used(sql, stored, MADE)


def test_every_header_says_what_its_sql_does(stored):
    wrong = [
        "\n".join([f"sql/{script}.sql should declare:", *header(used(sql, stored, MADE))])
        for script in SCRIPTS
        if not is_true(sql := text_of(script), stored)
    ]
    assert not wrong, "\n\n".join(wrong)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        pytest.param("-- needs: days_in_doubt\n", "", id="line missing"),
        pytest.param("changes: coverage_days, ", "changes: ", id="name missing"),
        pytest.param("needs: days_in_doubt", "needs: days_in_doubt, like_days", id="need surplus"),
        pytest.param("-- needs:", "-- makes: like_days\n-- needs:", id="line surplus"),
        pytest.param("needs: days_in_doubt", "needs: days_in_doubt, days_in_doubt", id="twice"),
        pytest.param("-- needs:", "-- given:", id="wrong kind"),
        pytest.param("-- needs:", "-- Needs:", id="other form"),
        pytest.param("DELETE FROM feed_days", "DELETE FROM site_flaws", id="SQL changed"),
        pytest.param(";", "; CREATE TEMP TABLE more (day DATE);", id="SQL makes more"),
    ],
)
def test_a_header_that_is_missing_stale_or_surplus_is_caught(old, new, stored):
    sql = text_of("coverage/keep_doubted")
    assert is_true(sql, stored)
    assert not is_true(sql.replace(old, new, 1), stored)


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("SELECT 'FROM like_days' AS like_days FROM loads -- JOIN like_days", {}),
        ("WITH like_days AS (SELECT 1) FROM like_days", {}),
        ("WITH RECURSIVE a AS (SELECT 1 UNION FROM a) FROM a", {}),
        ("WITH like_days AS (FROM like_days) FROM like_days", {"needs": ("like_days",)}),
        ("FROM (WITH like_days AS (SELECT 1) SELECT 1), like_days", {"needs": ("like_days",)}),
        (
            "SELECT (SELECT count(*) FROM Like_Days), (FROM mine)",
            {"needs": ("like_days",), "given": ("mine",)},
        ),
        (
            "SELECT within_limit(1) FROM capacity_changes(1)",
            {"needs": ("capacity_changes", "within_limit")},
        ),
        ("FROM fleet_sessions($fleet, NULL), range(3)", {}),
        ("COPY like_days TO $file", {"needs": ("like_days",)}),
        ("DELETE FROM loads USING bids, like_days", {"needs": ("like_days",)}),
        (
            "UPDATE like_days SET day = NULL FROM mine",
            {"changes": ("like_days",), "given": ("mine",)},
        ),
        ("INSERT INTO like_days (day) SELECT 1", {"changes": ("like_days",)}),
        ("CREATE OR REPLACE TEMP TABLE like_days AS FROM like_days", {"changes": ("like_days",)}),
        ("DROP TABLE temp.loads", {"changes": ("loads",)}),
        ("CREATE TEMP VIEW a AS SELECT 1; FROM a", {"makes": ("a",)}),
        ("CREATE TEMP TABLE IF NOT EXISTS a (b DATE)", {"makes": ("a",), "optional": ("a",)}),
    ],
)
def test_names_are_found_by_their_place_in_the_query(sql, expected, stored):
    assert used(sql, stored, MADE) == Declaration(**expected)


def test_every_frame_is_handed_in_by_some_job():
    """Otherwise a misspelt table, or one whose file is gone, would pass as a frame."""
    handed_in = {
        keyword.arg
        for path in (bundled("sql").parent / "evfc").rglob("*.py")
        if ".given(" in (source := path.read_text())
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call) and getattr(call.func, "attr", None) == "given"
        for keyword in call.keywords
    }
    assert handed_in == {name for each in DECLARED.values() for name in each.given}
    assert not handed_in & MADE


def test_what_is_changed_is_made_somewhere():
    assert {name for each in DECLARED.values() for name in each.changes} <= MADE


def test_only_these_are_made_in_two_ways():
    """Any other name that two files make is a clash, in which one would overwrite the other."""
    makers = Counter(name for each in DECLARED.values() for name in each.makes)
    assert {name for name in makers if makers[name] > 1} == {
        "capacity_hours",
        "coverage_days",
        "offered_hours",
        "outcome_hours",
        "real_schedule_hours",
        "scenario_days",
    }
