"""`planner init`"""

import argparse
from pathlib import Path

from planner.cli.arguments import Commands, add_command
from planner.common.errors import InputError

_EXAMPLE_INPUTS = {
    "inputs.circuits": "circuits.csv",
    "inputs.ignitions": "ignitions.csv",
    "inputs.weather": "weather.csv",
    "inputs.census": "tracts.csv",
}


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "init", "write a commented planner.toml")
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write it")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.settings.config import CONFIG_NAME, commented_config

    config = arguments.folder / CONFIG_NAME
    if config.exists():
        raise InputError(f"{config} exists, and was left as it is. Name another folder.")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    config.write_text(commented_config(_EXAMPLE_INPUTS), encoding="utf-8")
    print(f"Wrote {config}. Name your files under [inputs], then: planner run {config}")
