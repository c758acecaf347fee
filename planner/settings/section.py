"""What every section of the settings is made of."""

import ast
import inspect
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
)

_MOST_COUNT = 1_000_000
_LARGEST = 1e15


def as_list(value: Any) -> Any:
    """The value as a list, so that a single one needs no brackets."""
    return value if isinstance(value, list | tuple) else [value]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


def _not_number(value: Any) -> Any:
    # Pydantic would read a bare year as seconds since 1970.
    if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
        raise ValueError("write a date as 2022-12-31")
    return value


def _not_runaway(count: int) -> int:
    if count > _MOST_COUNT:
        raise ValueError(f"it is past the limit of {_MOST_COUNT:,}")
    return count


def _not_huge(number: float, info: ValidationInfo) -> float:
    # Settings in JSON are those of a stored run, which must stay readable.
    if abs(number) > _LARGEST and info.mode == "python":
        raise ValueError(f"it is past the limit of {_LARGEST:g}; give a smaller number")
    return number


def _fits_64_bits(whole: int) -> int:
    if abs(whole) > 2**63:
        raise ValueError("it is too large; give a smaller number")
    return whole


Number = Annotated[float, BeforeValidator(_not_boolean), AfterValidator(_not_huge)]
Whole = Annotated[int, BeforeValidator(_not_boolean), AfterValidator(_fits_64_bits)]
Share = Annotated[Number, Field(ge=0, le=1)]
NotNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[Whole, Field(ge=1), AfterValidator(_not_runaway)]
Day = Annotated[date, BeforeValidator(_not_number)]
Texts = Annotated[tuple[str, ...], BeforeValidator(as_list)]


def _form(value: Any) -> str:
    return "list" if isinstance(value, list | tuple) else "number"


# With a discriminator, a wrong value gets one complaint rather than one for each form.
_One = Annotated[NotNegative, Tag("number")]
_ByYear = Annotated[tuple[NotNegative, ...], Tag("list")]
YearlyAmount = Annotated[_One | _ByYear, Discriminator(_form)]
YearlyLimit = Annotated[
    _One | _ByYear | Annotated[Literal["today"], Tag("today")],
    Discriminator(lambda value: "today" if value == "today" else _form(value)),
]


class Section(BaseModel):
    """A table of planner.toml. The docstring under each key is its entry in docs/settings.md."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def meanings(cls) -> dict[str, str]:
        """The docstring under each key. Pydantic would read them from the source at every start."""
        return {
            ast.unparse(key.target): ast.literal_eval(docstring.value)
            for section in reversed(cls.__mro__)
            if issubclass(section, Section)
            for definition in ast.parse(inspect.getsource(section)).body
            for key, docstring in pairwise(ast.iter_child_nodes(definition))
            if isinstance(key, ast.AnnAssign) and isinstance(docstring, ast.Expr)
        }
