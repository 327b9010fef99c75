"""Why an hour of a bid is what it is."""

from enum import StrEnum


class Reason(StrEnum):
    CAPPED_BY_CAPACITY = "capped_by_capacity"
    HELD_BACK_BY_RISK = "held_back_by_risk"
    UNDER_MINIMUM = "under_minimum"
    NO_CAPACITY = "no_capacity"
    REAL_TIME_PAYS_MORE = "real_time_pays_more"
    STALE_DATA = "stale_data"
    TOO_UNCERTAIN = "too_uncertain"
    KEPT_FOR_REAL_TIME = "kept_for_real_time"
