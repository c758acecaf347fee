"""The user's requirements of a plan, as [rules] in planner.toml states them."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from planner.settings.section import NotNegative, Number, Section, Whole, as_list


def _quoted(value: Any) -> Any:
    if not isinstance(value, str):
        raise ValueError('write it in quotes, as "042"')
    return value


_Text = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1), BeforeValidator(_quoted)
]
_Names = Annotated[tuple[_Text, ...], BeforeValidator(as_list)]
_Circuits = Annotated[Whole, Field(ge=0)]
_Weight = Annotated[Number, Field(ge=1)]


class CircuitRules(Section):
    """One [[rules.circuits]] table."""

    ids: _Names
    must: _Names = ()
    never: _Names = ()
    reason: _Text

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.ids and (self.must or self.never)):
            raise ValueError('give ids, and must or never, as never = "psps"')
        return self


class RegionRules(Section):
    """One [[rules.regions]] table. It holds for each of its regions alone."""

    names: _Names
    measure: _Text
    least_usd: NotNegative | None = None
    most_usd: NotNegative | None = None
    least_circuits: _Circuits | None = None
    most_circuits: _Circuits | None = None
    reason: str = ""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        amounts = {self.least_usd, self.most_usd, self.least_circuits, self.most_circuits}
        if not self.names or amounts == {None}:
            raise ValueError("give names, and least_usd, most_usd, least_circuits or most_circuits")
        return self


class RuleSettings(Section):
    medical_weight: _Weight = 1.0
    """How many customers each of a circuit's medical_customers counts as, in outage limits."""
    critical_weight: _Weight = 1.0
    """How many customers each of a circuit's critical_customers counts as, in outage limits."""
    circuits: Annotated[tuple[CircuitRules, ...], BeforeValidator(as_list)] = ()
    """Each [[rules.circuits]] table has ids, a reason, and the measures under must or never."""
    regions: Annotated[tuple[RegionRules, ...], BeforeValidator(as_list)] = ()
    """Each [[rules.regions]] table has names, a measure, and least_ or most_ usd or circuits."""

    @model_validator(mode="before")
    @classmethod
    def _is_one_table(cls, value: Any) -> Any:
        if isinstance(value, list):
            raise ValueError("head each rule [[rules.circuits]] or [[rules.regions]]")
        return value
