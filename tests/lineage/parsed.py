"""What a file of SQL really reads, changes and makes, going by its syntax tree."""

import sqlglot
from sqlglot import exp

from evfc.warehouse.lineage import Declaration


def used(sql, stored, made_by_files):
    """The declaration that `sql` should have, with its names sorted.

    `stored` is every table, view and function of an empty warehouse. A name that is neither there
    nor in `made_by_files` can only be a frame.
    """
    read, written, optional, made = set(), set(), set(), set()
    for statement in statements(sql):
        target = _target(statement)
        is_new = isinstance(statement, exp.Create)
        for node in statement.find_all(exp.Table, exp.Anonymous):
            name = node.name.lower()
            is_stored = name in stored and node.text("db") != "temp"
            if not name or is_stored or name in made or (is_new and node is target):
                continue
            if node is target:
                written.add(name)
            elif not _is_cte(node):
                read.add(name)
        made |= made_by(statement)
        if statement.args.get("exists"):
            optional |= made_by(statement)
    # To make a table anew from its old self is to change it.
    written |= read & made
    read, made = read - written, made - written
    return Declaration(
        given=tuple(sorted(read - made_by_files)),
        needs=tuple(sorted(read & made_by_files)),
        changes=tuple(sorted(written)),
        optional=tuple(sorted(optional)),
        makes=tuple(sorted(made)),
    )


def statements(sql):
    parsed = [each for each in sqlglot.parse(sql, read="duckdb") if each]
    # sqlglot keeps what it cannot parse as plain text, in which no name would be found.
    assert not any(isinstance(each, exp.Command) for each in parsed), sql
    return parsed


def made_by(statement):
    if not isinstance(statement, exp.Create):
        return set()
    assert statement.find(exp.TemporaryProperty), "Only a migration may create what is stored."
    return {_target(statement).name.lower()}


def _target(statement):
    if isinstance(statement, exp.Drop):
        return statement.find(exp.Table)
    if isinstance(
        statement, exp.Create | exp.Insert | exp.Update | exp.Delete | exp.Merge | exp.Alter
    ):
        return statement.this.find(exp.Table)
    return None


def _is_cte(table):
    """A query sees all of its CTEs, and a CTE those before it, or all if they are recursive."""
    node = table
    while parent := node.parent:
        if isinstance(parent, exp.With):
            visible = parent.expressions if parent.recursive else parent.expressions[: node.index]
        else:
            visible = (
                []
                if isinstance(node, exp.With)
                else getattr(parent.args.get("with_"), "expressions", [])
            )
        if table.name.lower() in (cte.alias.lower() for cte in visible):
            return True
        node = parent
    return False
