"""One line of the list of sites, as it is written."""

from datetime import date
from typing import Annotated, Self

from pydantic import AliasChoices, BaseModel, Field, field_validator, model_validator

from evfc.sources.records import Resembles

# Outside these, the value is in watts or megawatts, or is no power at all.
_RANGES_KW = {"charger_kw": (0.5, 5000), "limit_kw": (1, 1_000_000)}
_YEARS = (1999, 2200)
# What other systems write for a membership with no end.
_NEVER = 2999


class SiteLine(BaseModel):
    site: str = Field(validation_alias=AliasChoices("site", "site_name"))
    fleet: str = Field(validation_alias=AliasChoices("fleet", "aggregation"))
    charger_id: Annotated[
        str | None,
        Resembles("^(charger|evse|charge ?point|station)( id| no| number)|^charger name"),
    ] = Field(None, validation_alias=AliasChoices("charger_id", "charger"))
    limit_kw: Annotated[float | None, Resembles("limit|supply|kva|(site|grid) .*kw")] = Field(
        None, validation_alias=AliasChoices("limit_kw", "site_limit_kw", "supply_limit_kw")
    )
    charger_kw: Annotated[float | None, Resembles("kw|rating")] = Field(
        None, validation_alias=AliasChoices("charger_kw", "rating_kw", "rated_kw", "power_kw")
    )
    first_day: Annotated[date | None, Resembles("from|since|join(s|ed)?|starts?|first day")] = (
        Field(
            None,
            validation_alias=AliasChoices(
                "from", "from_date", "date_from", "valid_from", "first_day", "start", "start_date"
            ),
        )
    )
    last_day: Annotated[
        date | None, Resembles("^to|(active|effective) to|until|ends?|leaves?|left|last day")
    ] = Field(
        None,
        validation_alias=AliasChoices(
            "to", "to_date", "date_to", "valid_to", "last_day", "until", "end", "end_date"
        ),
    )

    @field_validator("last_day")
    @classmethod
    def _open_end(cls, day: date) -> date | None:
        return None if day.year >= _NEVER else day

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for name, (least, most) in _RANGES_KW.items():
            kw = getattr(self, name)
            if kw is not None and not least <= kw <= most:
                raise ValueError(
                    f"{name} is {kw:g}, but it must be in kW, from {least:,} to {most:,}, or empty"
                )
        for name, day in (("from", self.first_day), ("to", self.last_day)):
            if day and not _YEARS[0] <= day.year <= _YEARS[1]:
                raise ValueError(f"{name} is {day}, which is outside the life of NYISO's markets")
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError(f"from, {self.first_day}, is after to, {self.last_day}")
        return self
