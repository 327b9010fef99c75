"""A month's payout by site, as `evfc statement` gives it."""

from datetime import date

from evfc.dashboard.visit import Page, Visit
from evfc.jobs.sites.statement import read_statement, settled_months
from evfc.publish.statement import Statement
from evfc.warehouse import Database


def read(visit: Visit, database: Database, first: date) -> Statement:
    kinds = visit.kinds()
    kind = None if len(kinds) > 1 else kinds[0]
    return read_statement(visit.home, database, [visit.fleet], f"{first:%Y-%m}", kind)


def build(visit: Visit, first: date) -> Page:
    with visit.read() as database:
        statement = read(visit, database, first)
        months = settled_months(database, [visit.fleet])
    return {
        "first": first,
        "statement": statement,
        "is_generated": statement.is_generated,
        "earlier": max((month for month in months if month < statement.month), default=None),
        "later": min((month for month in months if month > statement.month), default=None),
    }
