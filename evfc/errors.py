"""Expected failures. Each says what went wrong and what to do next."""


class EvfcError(Exception):
    """A job could not be done, and trying again will not help until someone acts."""

    exit_code = 1
    # Set where many jobs fail for this one cause, so that they raise one alert between them.
    alert_kind: str | None = None

    def __init__(self, cause: str, next_step: str) -> None:
        super().__init__(cause, next_step)
        self.cause = cause
        self.next_step = next_step

    def __str__(self) -> str:
        return f"{self.cause} {self.next_step}"


class UsageError(EvfcError):
    """A wrong argument or setting."""

    exit_code = 2


class SettingsError(UsageError):
    """evfc.toml or an overriding variable is absent or wrong."""

    alert_kind = "settings"


class StrategyError(UsageError):
    """A user's own strategy failed, or answered with something that cannot be bid."""


class InputError(EvfcError):
    """A file or a response that cannot be trusted."""


class RefusedExportError(InputError):
    """An export from the inbox was set aside."""

    alert_kind = "refused_export"


class TooLittleHistoryError(EvfcError):
    """Too few complete days to build scenarios from."""

    alert_kind = "too_little_history"


class SolverError(EvfcError):
    """No solver returned a solution that passed the checks."""


class FleetsError(EvfcError):
    """Some fleets of a batch failed, each for a cause of its own. The others are done."""

    def __init__(self, failures: dict[str, EvfcError]) -> None:
        causes = "\n".join(f"Fleet {fleet}: {error}" for fleet, error in failures.items())
        super().__init__(causes, "\nThe other fleets are done.")
        self.failures = failures


class TransientError(EvfcError):
    """A failure that may clear by itself, so the job is worth retrying."""


class ServerDownError(TransientError):
    """A server did not answer, or kept failing, through every attempt."""


class WarehouseBusyError(TransientError):
    """Another process held the warehouse for longer than we wait."""

    alert_kind = "warehouse"
