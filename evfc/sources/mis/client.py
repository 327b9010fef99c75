"""Posts requests to the bidding system. What comes back has the password taken out of it."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from evfc import net
from evfc.errors import InputError, ServerDownError, UsageError
from evfc.settings.mis import MisSettings
from evfc.settings.network import NetworkSettings
from evfc.sources.mis import reply
from evfc.sources.mis.certificates import tls_files
from evfc.sources.mis.login import Login, without_password
from evfc.sources.mis.upload import UploadRow, upload_text
from evfc.sources.text import decode

_MAX_REPLY_BYTES = 128 * 2**20


@dataclass(frozen=True)
class Client:
    url: str
    settings: MisSettings
    network: NetworkSettings
    login: Login
    tls: net.Tls
    # Entered around each request.
    guard: Callable[[], AbstractContextManager[None]] = nullcontext

    @classmethod
    def open(cls, root: Path, settings: MisSettings, network: NetworkSettings) -> "Client":
        if settings.url is None:
            raise UsageError(
                "There is no address for NYISO's bidding system.", "Set mis.url in evfc.toml."
            )
        login, tls = Login.required(settings), tls_files(root, settings)
        return cls(settings.url, settings, network, login, tls)

    def upload(self, rows: Sequence[UploadRow]) -> str:
        """Tries once: an upload that got no answer may have been taken all the same."""
        once = self.network.model_copy(update={"attempts": 1})
        return self._post(upload_text(rows, self.login), once)

    def download(self, market: str, day: date, ptid: int | None) -> str:
        """Without a PTID, of every resource that the login may see."""
        query = (
            ["QUERY_TYPE=GEN_RTD&"]
            if market == "RTD"
            else ["QUERY_TYPE=GEN_SCH&", f"MARKET_TYPE={market}&"]
        )
        lines = [
            *self.login.lines,
            *query,
            f"DATE={day:%m/%d/%Y}&",
            "CURRENT_ADVISORY_SCHEDULES_FLAG=N&",
            *([f"GENERATOR={ptid}&"] if ptid else []),
        ]
        return self._post("\n".join([*lines, ""]), self.network)

    def _post(self, body: str, network: NetworkSettings) -> str:
        with self.guard():
            return self._exchange(body, network)

    def _exchange(self, body: str, network: NetworkSettings) -> str:
        try:
            answer = net.request(
                "POST",
                self.url,
                network,
                max_bytes=_MAX_REPLY_BYTES,
                headers={"Content-Type": self.settings.content_type},
                body=body.encode(),
                tls=self.tls,
                is_verdict=lambda content: reply.is_error(content.decode(errors="replace")),
            )
        except ServerDownError as error:
            raise ServerDownError(
                error.cause, "If it lasts, check mis.url, mis.certificate and the network."
            ) from None
        text = without_password(decode(answer.content), self.settings)
        host = net.host_of(self.url)
        if 300 <= answer.status < 400:
            raise InputError(
                f"{host} answered with a redirect (HTTP {answer.status}), which is never followed.",
                "Put the right address in mis.url.",
            )
        if said := reply.login_refusal(text):
            raise reply.LoginRefusedError(f'NYISO refused the login: "{said}".', "Correct it.")
        if answer.status >= 400 and not reply.is_error(text):
            raise (reply.LoginRefusedError if answer.status in (401, 403) else InputError)(
                f"{host} answered HTTP {answer.status}.",
                "Check mis.url, the login and mis.certificate.",
            )
        return text
