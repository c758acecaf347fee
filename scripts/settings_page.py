"""Print docs/settings.md, from the settings' own descriptions."""

from pydantic.fields import FieldInfo

from planner.settings import MeasureSettings
from planner.settings.config import SECTIONS, toml_value

INTRODUCTION = """\
# Settings

<!-- Written by `make docs` from planner/settings/. -->

`planner init DIR` writes a `planner.toml` with every key in it. Paths are relative to that file.
An unknown key is an error. `--set section.key=value` overrides a key for one run, and its text
needs no quotes. [The method](method.md) gives the sources of the defaults.
"""


def page() -> str:
    lines = [INTRODUCTION]
    for section, model in (SECTIONS | {"measures.NAME": MeasureSettings}).items():
        lines += [f"## [{section}]", "", "| Key | Default | Meaning |", "|---|---|---|"]
        lines += [
            f"| `{key}` | {_default(field)} | {' '.join(str(field.description).split())} |"
            for key, field in model.model_fields.items()
        ]
        lines.append("")
    return "\n".join(lines)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return "" if field.default is None else f"`{toml_value(field.default)}`"


if __name__ == "__main__":
    print(page(), end="")
