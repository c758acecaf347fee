"""A command's arguments and help, from the signature and the docstring of its function."""

import argparse
import inspect
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, get_args

from planner.common.paths import WAREHOUSE_NAME


def _run(text: str) -> int | str:
    """A run's id, or else its name, which the function checks."""
    return int(text) if re.fullmatch(r"\s*[+-]?\d+\s*", text) else text


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _variation(text: str) -> tuple[str, list[float]]:
    name, _, values = text.partition("=")
    try:
        return name.strip(), [float(value) for value in values.strip(" []").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a setting with numbers, as plan.saifi_limit=0.1,0.2,0.5"
        ) from None


_REPEATED = {"action": "append", "default": []}
# By parameter: what a signature does not tell argparse. A flag is else the parameter's own name.
_FORMS: dict[str, dict[str, Any]] = {
    "after": {"type": _run},
    "arguments": {"nargs": "+"},
    "at": {"action": "append", "metavar": "LATITUDE,LONGITUDE"},
    "before": {"type": _run},
    "by": {"metavar": "NAME"},
    "end": {"metavar": "DATE"},
    "first_day": {"flag": "--from", "metavar": "DATE"},
    "first_year": {"flag": "--from", "metavar": "YEAR"},
    "gap": {"type": float},
    "instead": {"metavar": "OPTION"},
    "is_full": {"flag": "--all", "action": "store_true"},
    "is_json": {"flag": "--json", "action": "store_true"},
    "last_day": {"flag": "--to", "metavar": "DATE"},
    "last_year": {"flag": "--to", "metavar": "YEAR"},
    "methods": {"type": _names, "metavar": "A,B"},
    "mirror": {"metavar": "URL"},
    "name": {"flag": "--solver"},
    "output": {"metavar": "PATH"},
    "overrides": {"flag": "--set", **_REPEATED, "metavar": "SECTION.KEY=VALUE"},
    "run_id": {"flag": "--run", "type": _run, "metavar": "RUN"},
    "scheduler": {"metavar": "ADDRESS"},
    "seal": {"metavar": "SHA256"},
    "source": {"flag": "--from", "metavar": "FOLDER"},
    "spent": {"metavar": "SAIFI"},
    "start": {"metavar": "DATE"},
    "time_limit_s": {"flag": "--time-limit", "type": float, "metavar": "SECONDS"},
    "versus": {"metavar": "OTHER"},
    "vary": {"type": _variation, **_REPEATED, "metavar": "SECTION.KEY=A,B"},
    "wait_s": {"flag": "--wait", "type": float, "default": 0.0, "metavar": "SECONDS"},
    "warehouse": {"metavar": "PATH"},
    "weather_error": {"metavar": "SIZE"},
    # A function starts no workers unasked, as each would import the calling script.
    "workers": {"default": None},
}
# The help of the parameters that a docstring leaves out.
_SHARED_HELP = {
    "config": "planner.toml, or its folder",
    "is_full": "list every row, cure and remark",
    "is_json": "print the summary as JSON",
    "output": "also write the answer's rows (.csv, .json, .parquet, .xlsx), or its text (.txt)",
    "overrides": "override a setting",
    "run_id": "a run's id, adopted or latest; default: the newest plan",
    "scheduler": "use this Dask cluster instead",
    "wait_s": "wait this long while another program writes the warehouse",
    "warehouse": f"default: {WAREHOUSE_NAME} beside any CONFIG or DIR, or else in this folder",
    "weather_error": "add error to the weather that the operator sees; 1 is as wrong as expecting "
    "yesterday's weather",
    "workers": "local worker processes; 1 works in this process; default: one for each core",
}
_NOT_FLAGS = ("progress", "show", "solver")


def flag_of(name: str) -> str:
    return str(_FORMS.get(name, {}).get("flag", f"--{name.replace('_', '-')}"))


def description_of(function: Callable[..., object]) -> str:
    """A function's docstring, up to its sections."""
    return re.split(r"\n\n(?:Args|Returns):", inspect.getdoc(function) or "")[0]


def add_arguments(
    parser: argparse.ArgumentParser,
    function: Callable[..., object],
    operands: Sequence[str],
    further: Iterable[str],
) -> None:
    """Take the function's first parameters as the `operands`, and all others as flags.

    `further` names the flags that its signature lacks.
    """
    entries = re.findall(r"(?m)^    (\w+): (.*(?:\n {8}.*)*)", inspect.getdoc(function) or "")
    helps = _SHARED_HELP | {name: " ".join(text.split()) for name, text in entries}
    parameters = dict(inspect.signature(function).parameters)
    for name in (*["wait_s"] * ("warehouse" in parameters), *further):
        parameters[name] = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
    where = parser.add_mutually_exclusive_group() if "workers" in parameters else parser
    for position, (name, parameter) in enumerate(parameters.items()):
        if name in _NOT_FLAGS:
            continue
        form = _form(parameter, helps.get(name, ""))
        is_required = parameter.default is parameter.empty
        if position < len(operands):
            count = form.get("nargs", None if is_required else "?")
            parser.add_argument(name, **form | {"metavar": operands[position], "nargs": count})
        else:
            group = where if name in ("workers", "scheduler") else parser
            group.add_argument(flag_of(name), dest=name, required=is_required, **form)


def _form(parameter: inspect.Parameter, text: str) -> dict[str, Any]:
    """The keywords of `add_argument` for a parameter that has this help."""
    types = get_args(parameter.annotation) or (parameter.annotation,)
    form: dict[str, Any] = {}
    if bool in types:
        form = {"action": "store_true"}
    elif int in types:
        form = {"type": int, "metavar": "N"}
    elif float in types:
        form = {"type": float}
    if parameter.default not in (parameter.empty, None):
        form["default"] = parameter.default
    form |= _FORMS.get(parameter.name, {})
    form.pop("flag", None)
    if form.get("action") == "append":
        text += "; may be repeated"
    if form.get("default") not in (None, "", []) and "default:" not in text and bool not in types:
        text += f"; default: {form['default']}".removesuffix(".0")
    return form | {"help": text.replace("%", "%%")}
