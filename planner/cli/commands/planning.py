"""From input files to a plan: `demo`, `init`, `run`, `refresh`, `dbt` and `check`."""

import argparse
import json
import sys
from pathlib import Path

from planner.cli.arguments import (
    Commands,
    add_command,
    add_config,
    add_overrides,
    add_own_warehouse,
    add_settings,
    configured,
    progress_printer,
)
from planner.common.errors import InputError
from planner.common.text import inert

_EXAMPLE_INPUTS: dict[str, object] = {
    "inputs.circuits": "circuits.csv",
    "inputs.ignitions": "ignitions.csv",
    "inputs.weather": "weather.csv",
    "inputs.census": "tracts.csv",
}


def add_parsers(commands: Commands) -> None:
    parser = add_command(commands, "demo", "write a generated utility's files, and plan it", _demo)
    parser.add_argument(
        "folder", type=Path, nargs="?", default=Path("demo"), metavar="DIR", help="default: demo"
    )
    add_overrides(parser)
    add_own_warehouse(parser)
    _add_json(parser)

    parser = add_command(commands, "init", "write a commented planner.toml", _init)
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write it")
    parser.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="FOLDER",
        help="name the files in this folder as inputs, each under the kind that its columns show",
    )

    parser = add_command(commands, "run", "plan: from the input files to the result tables", _run)
    add_config(parser)
    _add_json(parser)

    parser = add_command(
        commands, "refresh", "load the input files, build features and validate", _refresh
    )
    add_config(parser)
    _add_json(parser)

    parser = add_command(commands, "dbt", "run any dbt command on the warehouse", _dbt)
    add_config(parser)
    parser.add_argument("dbt_arguments", nargs="+", metavar="-- ARGS", help="as: -- build")

    parser = add_command(
        commands, "check", "list every problem in the inputs, and change nothing", _check
    )
    add_settings(parser)
    parser.add_argument(
        "--all", dest="is_full", action="store_true", help="list every row, cure and remark"
    )


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json", dest="is_json", action="store_true", help="print the summary as JSON"
    )


def _as_json(warehouse: Path, run_id: int) -> str:
    from planner.questions.run_facts import run_facts

    return json.dumps(run_facts(warehouse, run_id), indent=1)


def _demo(arguments: argparse.Namespace) -> None:
    from planner.settings.config import CONFIG_NAME
    from planner.studies.generated_utility import FILES, FOR_THE_DEMO, RUN_NAME, write_utility

    config = arguments.folder / CONFIG_NAME
    taken = [name for name in (CONFIG_NAME, *FILES.values()) if (arguments.folder / name).exists()]
    # An earlier demo is run as it stands, with whatever the user has changed in it.
    if not taken:
        write_utility(arguments.folder, settings=FOR_THE_DEMO)
    elif CONFIG_NAME not in taken or RUN_NAME.encode() not in config.read_bytes():
        raise InputError(
            f"{arguments.folder} already holds {taken[0]}, which the demo would overwrite. "
            "Name another folder."
        )
    arguments.config = config
    _run(arguments)


def _init(arguments: argparse.Namespace) -> None:
    from planner.settings.config import CONFIG_NAME, commented_config

    config = arguments.folder / CONFIG_NAME
    if config.exists():
        raise InputError(f"{config} exists, and was left as it is. Name another folder.")
    inputs, notes = _EXAMPLE_INPUTS, ""
    step = "Name your files under [inputs], then: planner run"
    if arguments.source:
        inputs, notes = _drafted(arguments.source, arguments.folder)
        step = "Look over its [inputs], then: planner check"
    arguments.folder.mkdir(parents=True, exist_ok=True)
    config.write_text(commented_config(inputs) + notes, encoding="utf-8")
    print(f"Wrote {config}. {step} {config}")


def _drafted(source: Path, folder: Path) -> tuple[dict[str, object], str]:
    """The settings for the files that were found, and a comment on the others."""
    from planner.ingest.drafting import sort_files

    draft = sort_files(source, folder, progress_printer())
    refusals = [line for why in draft.left_out.values() for line in inert(why).splitlines()]
    if "circuits" not in draft.inputs:
        fault = f"No file in {source} reads as circuits. Add one with a column circuit_id."
        raise InputError("\n".join([fault, *refusals]))
    for kind, names in draft.inputs.items():
        print(f"{kind}:", *(f"  {inert(name)}" for name in names), sep="\n")
    values: dict[str, object] = {f"inputs.{kind}": names for kind, names in draft.inputs.items()}
    if "census" not in draft.inputs:
        values["plan.consequence"] = "customers"
    if "weather" not in draft.inputs:
        print("No weather was found. Without it, a plan cannot tell dangerous days from others.")
    if not refusals:
        return values, ""
    heading = "Left out. To use one, name it under [inputs] and declare what it lacks:"
    print(heading, *(f"  {line}" for line in refusals), sep="\n")
    return values, "".join(f"\n# {line}" for line in (heading, *refusals)) + "\n"


def _run(arguments: argparse.Namespace) -> None:
    from planner import pipeline
    from planner.questions.summary import plan_summary

    settings, warehouse = configured(arguments)
    run_id = pipeline.run(settings, warehouse, progress_printer())
    print((_as_json if arguments.is_json else plan_summary)(warehouse, run_id))


def _refresh(arguments: argparse.Namespace) -> None:
    from planner import pipeline
    from planner.questions.summary import refresh_summary

    settings, warehouse = configured(arguments)
    run_id = pipeline.refresh(settings, warehouse, progress_printer())
    print((_as_json if arguments.is_json else refresh_summary)(warehouse, run_id))


def _dbt(arguments: argparse.Namespace) -> None:
    from planner.pipeline.dbt_command import run_dbt

    settings, warehouse = configured(arguments)
    run_dbt(settings, warehouse, arguments.dbt_arguments, progress_printer())


def _check(arguments: argparse.Namespace) -> None:
    from planner.questions.check import inspect_inputs
    from planner.settings.config import load_settings

    settings = load_settings(arguments.config, arguments.overrides)
    found = inspect_inputs(settings, progress_printer())
    if found.errors:
        blocking = "\n".join(["These must be mended before planning.", *found.errors])
        print(inert(blocking), end="\n\n", file=sys.stderr, flush=True)
    else:
        print("Nothing in the inputs stands in the way of a plan.\n")
    print(inert(found.in_full() if arguments.is_full else found.in_brief()), flush=True)
    if found.errors:
        raise InputError("The inputs cannot carry a plan until the faults at the top are mended.")
