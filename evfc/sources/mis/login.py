"""The login that heads every request, and keeping its password out of everything else."""

import html
import json
import os
import re
from dataclasses import dataclass, field
from urllib.parse import quote, quote_plus

from evfc.errors import UsageError
from evfc.settings.mis import MisSettings

_HIDDEN = "***"
_PASSWORD_LINE = re.compile(r"(?i)(PASSWORD *=)[^&\r\n\"]+")


@dataclass(frozen=True)
class Login:
    user: str = ""
    password: str = field(default="", repr=False)

    @classmethod
    def from_environment(cls, settings: MisSettings) -> "Login":
        """Empty where the environment has none."""
        values = {name: os.environ.get(name, "") for name in _variables(settings)}
        for name, value in values.items():
            if "&" in value or not value.isprintable():
                raise UsageError(
                    f"{name} holds & or a line end, which would end its line of the request.",
                    "Use a value without them.",
                )
        return cls(values[settings.user_env], values[settings.password_env])

    @classmethod
    def required(cls, settings: MisSettings) -> "Login":
        if unset := [name for name in _variables(settings) if not os.environ.get(name)]:
            raise UsageError(
                f"There is no login for NYISO's bidding system: {' and '.join(unset)} "
                f"{'is' if len(unset) == 1 else 'are'} not set.",
                "Set the login in the environment of this command, and of Airflow.",
            )
        return cls.from_environment(settings)

    @property
    def lines(self) -> list[str]:
        return [f"USERID={self.user}&", f"PASSWORD={self.password}&"]


def _variables(settings: MisSettings) -> tuple[str, str]:
    return settings.user_env, settings.password_env


def without_password(text: str, settings: MisSettings) -> str:
    """A server or a proxy may repeat the request in its reply, in any of these spellings."""
    if password := os.environ.get(settings.password_env):
        spellings = {
            password,
            password.replace('"', '""'),
            html.escape(password),
            html.escape(password, quote=False),
            json.dumps(password)[1:-1],
            quote(password, safe=""),
            quote_plus(password),
        }
        for spelling in sorted(spellings, key=len, reverse=True):
            text = text.replace(spelling, _HIDDEN)
    return _PASSWORD_LINE.sub(rf"\1{_HIDDEN}", text)
