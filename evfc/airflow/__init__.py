"""What the DAGs are built from: an operator that runs a job, and the alert channels.

The DAG processor imports this every few seconds, so the jobs are only imported when a task runs.
"""
