"""The commands by job: the function that each calls, and how it prints the outcome."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.api import fetching, planning, questions, results, studies
from planner.cli.parser import flag_of
from planner.common.errors import InputError
from planner.common.paths import warehouse_file
from planner.common.text import inert, table

Call = Callable[..., Any]
"""A command's function with its arguments bound. A keyword replaces one of them."""

_SOLVER_KEYS = ("gap", "time_limit_s", "name", "method")


@dataclass(frozen=True)
class Command:
    function: Callable[..., Any]
    printer: Callable[[Call, Namespace], None]
    """Makes the call, and prints its outcome."""
    operands: tuple[str, ...] = ()
    """How help names the function's first parameters, which are given without a flag."""
    further: tuple[str, ...] = ()
    """Flags that the function's signature lacks."""


@dataclass(frozen=True)
class Family:
    """A command whose next word chooses one of several."""

    description: str
    choice: str
    commands: dict[str, Command]


def warn(message: str) -> None:
    print(inert(message), file=sys.stderr, flush=True)


def _warehouse(given: Namespace) -> Path:
    return warehouse_file(given.warehouse, vars(given).get("config", vars(given).get("folder", "")))


def _as_shown(call: Call, given: Namespace) -> None:
    """For a function that passes its text to `show` as it goes, or has none."""
    call()


def _text(call: Call, given: Namespace) -> None:
    print(call())


def _json(call: Call, given: Namespace) -> None:
    print(json.dumps(call(), indent=1))


def _summary(call: Call, given: Namespace) -> None:
    run_id, warehouse = call(), _warehouse(given)
    if given.is_json:
        print(json.dumps(results.facts(run_id, warehouse=warehouse), indent=1))
    else:
        print(results.summary(run_id, warehouse=warehouse, brief=True))


def _answer(call: Call, given: Namespace) -> None:
    result = call()
    print(f"{result}\n\nThis answer is run {result.run_id} in {_warehouse(given)}.")


def _study(call: Call, given: Namespace) -> None:
    result = call()
    print(result, end="\n\n")
    print(f"Run {result.run_id} is in {_warehouse(given)}, in these tables of the schema results:")
    print(f"  {', '.join(result.stored_in)}")


def _sweep(call: Call, given: Namespace) -> None:
    varied: dict[str, list[float]] = {}
    for name, values in given.vary:
        varied.setdefault(name, []).extend(values)
    _study(lambda: call(vary=varied), given)


def _check(call: Call, given: Namespace) -> None:
    found = call()
    if found.errors:
        warn("\n".join(["These must be mended before planning.", *found.errors, ""]))
    else:
        print("Nothing in the inputs stands in the way of a plan.\n")
    print(inert(found.in_full() if given.is_full else found.in_brief()), flush=True)
    if found.errors:
        raise InputError("The inputs cannot carry a plan until the faults at the top are mended.")


class _Terminal:
    """Standard output as a stream of bytes, for a terminal that is to obey none of them."""

    def writelines(self, lines: Iterable[bytes]) -> None:
        sys.stdout.writelines(inert(line.decode()) for line in lines)


def _read(call: Call, given: Namespace) -> None:
    output = given.output
    if output is None:
        output = _Terminal() if sys.stdout.isatty() else sys.stdout.buffer
    for remark in call(output=output):
        warn(f"{given.file}: {remark}")


def _query(call: Call, given: Namespace) -> None:
    result = call()
    sys.stdout.write(inert(result.text) if sys.stdout.isatty() else result.text)
    if result.rows.is_empty() and given.output is None:
        warn("No rows.")


def _report(call: Call, given: Namespace) -> None:
    call(progress=warn)


def _export(call: Call, given: Namespace) -> None:
    print(*call(progress=warn), sep="\n")


def _publish(call: Call, given: Namespace) -> None:
    rows = [(f"{given.schema}.{name}", f"{count:,}") for name, count in call().items()]
    print("Published:", *table([("table", "rows"), *rows]), sep="\n")


def _solve(call: Call, given: Namespace) -> None:
    try:
        _json(call, given)
    except InputError as error:
        if hasattr(error, "conflict"):
            print(json.dumps({"status": "infeasible", "conflict": error.conflict}, indent=1))
        message = str(error)
        for key in _SOLVER_KEYS:
            message = message.replace(f"solver.{key} is", f"{flag_of(key)} is")
        raise InputError(message) from None


JOBS: dict[str, dict[str, Command | Family]] = {
    "Plan": {
        "demo": Command(planning.demo, _summary, ("DIR",), ("is_json",)),
        "init": Command(planning.init, _as_shown, ("DIR",)),
        "run": Command(planning.run, _summary, ("CONFIG",), ("is_json",)),
        "summary": Command(results.summary, _text, ("RUN",)),
    },
    "Prepare the inputs": {
        "check": Command(planning.check, _check, ("CONFIG",), ("is_full",)),
        "read": Command(planning.read, _read, ("KIND", "FILE")),
        "fetch": Family(
            "Download public data for the circuits.",
            "SOURCE",
            {
                "census": Command(fetching.fetch_census, _as_shown, ("CONFIG",)),
                "gridmet": Command(fetching.fetch_gridmet, _as_shown, ("CONFIG",)),
                "forecast": Command(fetching.fetch_forecast, _as_shown, ("CONFIG",)),
                "hrrr": Command(fetching.fetch_hrrr, _as_shown, ("CONFIG",)),
            },
        ),
        "refresh": Command(planning.refresh, _summary, ("CONFIG",), ("is_json",)),
        "dbt": Command(planning.dbt, _as_shown, ("CONFIG", "-- ARGS")),
    },
    "Question a plan": {
        "explain": Command(questions.explain, _answer, ("CIRCUIT",)),
        "score": Command(questions.score, _answer, ("PLAN",)),
        "diff": Command(questions.diff, _text, ("RUN", "RUN")),
    },
    "Share the results": {
        "report": Command(results.report, _report),
        "query": Command(results.query, _query, ("NAME|SQL",)),
        "export": Command(results.export, _export),
        "publish": Command(results.publish, _publish, ("URL",)),
        "docs": Command(results.docs, _text),
    },
    "Operate": {
        "advise": Command(questions.advise, _as_shown, ("WEATHER_FILE",)),
        "respond": Command(questions.respond, _answer, ("FORECAST",)),
        "replay": Command(questions.replay, _study, ("CONFIG",)),
    },
    "Keep the record": {
        "adopt": Command(questions.adopt, _text, ("RUN",)),
        "verify": Command(questions.verify, _text, ("RUN",)),
        "prune": Command(questions.prune, _text),
    },
    "Study": {
        "backtest": Command(studies.backtest, _study, ("CONFIG",)),
        "sweep": Command(studies.sweep, _sweep, ("CONFIG",)),
        "study": Family(
            "Repeat one of the paper's experiments.",
            "STUDY",
            {
                "synthetic": Command(studies.synthetic_study, _study),
                "case": Command(studies.case_study, _study, ("CONFIG",)),
            },
        ),
    },
    "Use the optimizer alone": {
        "instance": Command(results.instance, _json),
        "solve": Command(studies.solve, _solve, ("INSTANCE.json",), _SOLVER_KEYS),
    },
}
