"""Why a page cannot be shown, in words for an operator."""

from collections.abc import Sequence

from evfc.errors import EvfcError, SettingsError, WarehouseBusyError


class RefusalError(Exception):
    def __init__(self, status: int, title: str, message: str, notes: Sequence[str] = ()) -> None:
        super().__init__(title, message)
        self.status = status
        self.title = title
        self.message = message
        # What can still be said without the warehouse.
        self.notes = notes

    @classmethod
    def of(cls, error: EvfcError, notes: Sequence[str] = ()) -> "RefusalError":
        if isinstance(error, WarehouseBusyError):
            return cls(503, "The warehouse is busy", str(error), notes)
        if isinstance(error, SettingsError):
            return cls(500, "The settings cannot be read", str(error), notes)
        return cls(500, "The warehouse cannot be read", str(error), notes)


def bad_address(message: str) -> RefusalError:
    return RefusalError(400, "This address cannot be shown", message)


def not_found(message: str) -> RefusalError:
    return RefusalError(404, "Not found", message)
