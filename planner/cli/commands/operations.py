"""A plan's rules on real days: `replay` and `advise`."""

import argparse
from datetime import date
from pathlib import Path

from planner.cli.arguments import (
    RUN_HELP,
    Commands,
    add_command,
    add_config,
    add_warehouse,
    configured,
    progress_printer,
    run_id_or_name,
)


def add_parsers(commands: Commands) -> None:
    parser = add_command(
        commands, "replay", "run a plan's rules through real days, and score them", _replay
    )
    add_config(parser)
    for flag, name in (("--from", "first"), ("--to", "last")):
        parser.add_argument(
            flag,
            dest=f"{name}_day",
            type=_day,
            required=True,
            metavar="DATE",
            help=f"the {name} day, as 2024-07-01",
        )
    _add_run(parser, "the newest plan")
    add_weather_error(parser)

    parser = add_command(
        commands, "advise", "list the circuits to arm and to shut off on the coming days", _advise
    )
    parser.add_argument(
        "weather", type=Path, metavar="WEATHER_FILE", help="those days, in any format of weather"
    )
    add_warehouse(parser)
    _add_run(parser, "the adopted plan, or else the newest")
    parser.add_argument("--method", default="robust", help="whose rules; default: robust")
    parser.add_argument(
        "--config",
        type=Path,
        metavar="CONFIG",
        help="settings whose [[inputs.files]] declare the file's columns and units",
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="PATH",
        help="also write the list (.csv, .json, .parquet, .xlsx), or what is printed (.txt)",
    )


def add_weather_error(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--weather-error",
        type=float,
        default=0.0,
        metavar="SIZE",
        help="add error to the weather that the operator sees; 1 is as wrong as expecting "
        "yesterday's weather; default: 0",
    )


def _add_run(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--run",
        dest="run_id",
        type=run_id_or_name,
        metavar="RUN",
        help=f"{RUN_HELP}; default: {default}",
    )


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a day as 2024-07-01, not {text!r}") from None


def _replay(arguments: argparse.Namespace) -> None:
    from planner.hazard.forecast.periods import Period
    from planner.questions.replay import replay

    settings, warehouse = configured(arguments)
    asked = arguments.run_id, Period(arguments.first_day, arguments.last_day)
    result = replay(settings, warehouse, *asked, arguments.weather_error, progress_printer())
    print(
        f"{result}\n\nRun {result.run_id} is in {warehouse}, in these tables of the schema results:"
    )
    print(f"  {', '.join(sorted(result.tables))}")


def _advise(arguments: argparse.Namespace) -> None:
    from planner.outputs.guard import protect_inputs
    from planner.questions.advise import advise
    from planner.settings.config import load_settings

    protect_inputs([arguments.output], arguments.config)
    declaring = arguments.config and load_settings(arguments.config, [])
    asked = arguments.run_id, arguments.weather, arguments.method, declaring, arguments.output
    advise(arguments.warehouse, *asked, lambda text: print(text, flush=True))
