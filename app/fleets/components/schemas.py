from typing import Self

from pydantic import AliasChoices, Field, model_validator

from app.fields import KEPT, Code, Input, Name, Names, Output
from app.lifedata.methods import RateMethod
from app.lifedata.reliability import FieldRate, Reliability


class ComponentPatch(Input):
    name: Name | None = None
    part_numbers: Names = KEPT
    positions: Names = Field(KEPT, description="Where it is fitted on each aircraft.")
    quantity: int = Field(KEPT, ge=1, le=1000, description="Stands for positions 1 to n.")
    rate_method: RateMethod = Field(KEPT, description="`mtbur` for a new component.")
    repairable: bool = KEPT
    ata: Name | None = None

    @model_validator(mode="after")
    def _check_positions(self) -> Self:
        if self.positions:
            if len({position.lower() for position in self.positions}) < len(self.positions):
                raise ValueError("a position is listed twice")
            if self.quantity and self.quantity != len(self.positions):
                raise ValueError(
                    f"quantity is {self.quantity}, but {len(self.positions)} positions are listed"
                )
        return self


class ComponentIn(ComponentPatch):
    component: Code


class ComponentOut(Output):
    component: str = Field(validation_alias=AliasChoices("code", "component"))
    name: str | None
    part_numbers: list[str]
    positions: list[str]
    quantity: int
    rate_method: RateMethod
    repairable: bool
    ata: str | None


class ReliabilityOut(Reliability):
    component: str
    in_use: FieldRate = Field(description="The rate that feeds the trees, and why.")
