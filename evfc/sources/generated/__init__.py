"""Generated prices and sessions for the demo. Each day depends only on the seed and its date."""

import json
from dataclasses import asdict, dataclass

from evfc.files import write_atomically
from evfc.home import DEMO_MARKER, Home


@dataclass(frozen=True)
class Demo:
    """What a demo home remembers, so that scheduled runs carry on the same fleet."""

    seed: int = 1
    cars: int = 1000
    live_prices: bool = False
    # True where the demo made the home, and gave it the fleets and sites of `portfolio`.
    has_portfolio: bool = False

    @classmethod
    def of(cls, home: Home) -> "Demo | None":
        return cls(**json.loads((home.root / DEMO_MARKER).read_bytes())) if home.is_demo else None

    def mark(self, home: Home) -> None:
        write_atomically(home.root / DEMO_MARKER, json.dumps(asdict(self)).encode())
