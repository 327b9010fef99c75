"""Revenue against charger power, and expected revenue against CVaR as beta varies.

Each experiment is a mapped task that needs only a Parquet snapshot. The result is an HTML report
and two CSV files in the home's reports folder.
"""

from airflow.sdk import DAG, Param

from evfc.airflow.wiring import dag_options, fan_out, fleet_param, range_params

with DAG(
    "evfc_study",
    description="Study charger power and the price of caution",
    doc_md=__doc__,
    schedule=None,
    params={
        **range_params("Leave empty for the latest complete days."),
        "fleet": fleet_param("Needed with several, if none is the default."),
        "paper_settings": Param(False, type="boolean", title="Use the paper's settings"),
    },
    **dag_options("research"),
):
    fan_out("study")
