"""Scores strategies on past days, each day seeing only what was known at its cutoff.

The days fan out as mapped tasks that need only a Parquet snapshot. No bid is stored. The result is
an HTML report in the home's reports folder, and shows on the dashboard's Risk page.
"""

from airflow.sdk import DAG, Param

from evfc.airflow.wiring import dag_options, fan_out, fleet_param, range_params

STRATEGIES = ["forecast", "paper", "cpc", "spot"]

with DAG(
    "evfc_backtest",
    description="Score strategies on past days",
    doc_md=__doc__,
    schedule=None,
    params={
        **range_params("The first delivery day to score."),
        "fleet": fleet_param("Needed with several, if none is the default."),
        "strategies": Param(STRATEGIES, type="array", examples=STRATEGIES, title="Strategies"),
    },
    **dag_options("research"),
):
    fan_out("backtest")
