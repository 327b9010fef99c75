"""The operations dashboard: pages over read-only queries, served inside Airflow's API server."""
