"""`planner check`"""

import argparse

from planner.cli.arguments import Commands, add_command, add_settings
from planner.cli.terminal import progress_printer
from planner.common.errors import InputError


def add_parser(commands: Commands) -> None:
    parser = add_command(commands, "check", "list every problem in the inputs, and change nothing")
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from planner.questions.check import inspect_inputs
    from planner.settings.config import load_settings

    settings = load_settings(arguments.config, arguments.overrides)
    found = inspect_inputs(settings, progress_printer())
    sections = {
        "Read": found.files,
        "Unusable values, which count as empty": found.problems,
        "Set aside": found.set_aside,
        "Warnings": found.warnings,
    }
    for heading, entries in sections.items():
        if entries:
            lines = "\n".join(entries).splitlines()
            print(f"{heading}:", *(f"  {line}" for line in lines), "", sep="\n")
    if found.errors:
        raise InputError("\n".join(["These must be mended before planning.", *found.errors]))
    print("Nothing in the inputs stands in the way of a plan.")
