"""What a job gives when it runs for every fleet."""

from collections.abc import Mapping

from pydantic import SerializeAsAny

from evfc.errors import EvfcError
from evfc.publish.document import Document


class FleetFailure(Document):
    fleet: str
    error: str


class EachFleet(Document):
    # What the job gives for one fleet, or else its failure.
    fleets: list[SerializeAsAny[Document]]
    failed: list[str]

    @classmethod
    def of(cls, outcomes: Mapping[str, Document | EvfcError]) -> "EachFleet":
        return cls(
            fleets=[
                FleetFailure(fleet=fleet, error=str(each)) if isinstance(each, EvfcError) else each
                for fleet, each in outcomes.items()
            ],
            failed=[fleet for fleet, each in outcomes.items() if isinstance(each, EvfcError)],
        )
