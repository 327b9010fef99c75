"""Alert channels: Airflow's notifiers, each switched on by the presence of its connection."""

import html
from collections.abc import Callable
from functools import partial

from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowNotFoundException

from evfc.publish.status import Problem

SMTP_CONNECTION = "evfc_smtp"
SLACK_CONNECTION = "evfc_slack"


def configured_channels() -> dict[str, Callable[[Problem], None]]:
    channels: dict[str, Callable[[Problem], None]] = {}
    for name, send in ((SMTP_CONNECTION, _email), (SLACK_CONNECTION, _slack)):
        try:
            channels[name] = partial(send, Connection.get(name))
        except AirflowNotFoundException:
            continue
    return channels


# Both call notify, not the notifier itself, which would run the message as a Jinja template.


def _email(connection: Connection, problem: Problem) -> None:
    from airflow.providers.smtp.notifications.smtp import SmtpNotifier

    SmtpNotifier(
        smtp_conn_id=connection.conn_id,
        to=connection.extra_dejson["to"],
        from_email=connection.extra_dejson["from_email"],
        subject=f"evfc alert: {problem.cause}",
        html_content=f"<p>{html.escape(problem.message)}</p><p>Runbook: {problem.kind}</p>",
    ).notify({})


def _slack(connection: Connection, problem: Problem) -> None:
    from airflow.providers.slack.notifications.slack_webhook import SlackWebhookNotifier

    SlackWebhookNotifier(
        slack_webhook_conn_id=connection.conn_id,
        # Slack reads <...> as a link or a mention.
        text=html.escape(f"evfc alert: {problem.cause}\n{problem.message}", quote=False),
        timeout=30,
    ).notify({})  # type: ignore[no-untyped-call]
