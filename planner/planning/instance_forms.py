"""The two forms of an instance in JSON, and plain words for what is wrong with one."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from planner.common.errors import InputError, complaint

# Far past any real figure, and small enough that no sum of products overflows.
_Amount = Annotated[float, Field(ge=0, le=1e100)]
_Ignitions = Annotated[float, Field(ge=0, le=1e12)]
_Id = Annotated[str, Field(min_length=1)]
_Signed = Annotated[float, Field(ge=-1e100, le=1e100)]

_CURES = {
    "missing": "is missing; add it",
    "extra_forbidden": "is not a known key; correct or remove it",
    "model_type": "is not an object; write it in braces",
}


class _Record(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class _Bounded(_Record):
    id: _Id
    lower: _Ignitions
    upper: _Ignitions


class _Circuit(_Bounded):
    group: _Id | None = None
    forecast: _Amount
    psps_impact: _Amount


class PaperCircuit(_Circuit):
    consequence: _Amount
    sectionalize_cost: _Amount
    fast_trip_cost: _Amount
    fast_trip_effectiveness: _Amount
    fast_trip_impact: _Amount
    psps_effectiveness: _Amount = 1.0
    psps_shutoffs: _Amount = 1.0
    installed: Literal["none", "sectionalize", "fast_trip"] = "none"
    region: _Id | None = None


class _CircuitRule(_Record):
    circuit_id: _Id
    kind: Literal["must", "never"]
    measure: Literal["sectionalize", "fast_trip", "psps"]
    reason: str = ""


class _RegionRule(_Record):
    region: _Id
    kind: Literal["least", "most"]
    measure: Literal["sectionalize", "fast_trip", "both"]
    amount: _Amount
    reason: str = ""


class PaperForm(_Record):
    """The paper's two measures, with their rules."""

    sectionalize_budget: _Amount
    fast_trip_budget: _Amount
    reliability_limit: _Amount
    groups: list[_Bounded] = []
    circuits: list[PaperCircuit]
    circuit_rules: list[_CircuitRule] = []
    region_rules: list[_RegionRule] = []


class _Option(_Record):
    name: _Id
    loss: _Amount
    avertable: _Amount
    reliability: _Amount
    use: dict[str, _Signed] = {}


class _CircuitWithOptions(_Circuit):
    options: Annotated[list[_Option], Field(min_length=1)]


class OptionsForm(_Record):
    """Any options. A least spending is a budget with its amount and its uses negated."""

    budgets: dict[str, _Signed] = {}
    reliability_limit: _Amount
    groups: list[_Bounded] = []
    circuits: list[_CircuitWithOptions]


def validated(document: Any) -> PaperForm | OptionsForm:
    is_paper = isinstance(document, dict) and "budgets" not in document
    if is_paper and isinstance(circuits := document.get("circuits"), list):
        is_paper = not any(isinstance(each, dict) and "options" in each for each in circuits)
    try:
        return (PaperForm if is_paper else OptionsForm).model_validate(document)
    except ValidationError as error:
        raise InputError(_explain(document, error)) from None


def _explain(document: Any, error: ValidationError) -> str:
    """The first fault, placed by id where there is one."""
    fault = error.errors()[0]
    place, keys = "The instance", fault["loc"]
    if len(keys) > 1 and isinstance(keys[1], int):
        record, kind = document[keys[0]][keys[1]], str(keys[0])[:-1].capitalize()
        kind = kind.replace("_", " ")
        has_id = isinstance(record, dict) and "id" in record
        place = f"{kind} {record['id']!r}" if has_id else f"{kind} number {int(keys[1]) + 1}"
        keys = keys[2:]
    if keys[:1] == ("options",) and len(keys) > 1:
        place, keys = f"{place}, option number {int(keys[1]) + 1}", keys[2:]
    cure = _CURES.get(fault["type"])
    cure = cure or f"is {fault['input']!r:.40}, but {complaint(fault)}"
    others = f" There are {error.error_count()} faults in all." if error.error_count() > 1 else ""
    return f"{place}{f': {keys[0]}' if keys else ''} {cure}.{others}"
