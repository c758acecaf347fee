"""Print docs/settings.md, from the settings' own descriptions."""

from pydantic.fields import FieldInfo

from planner.settings.config import NAMED_TABLES, SECTIONS, default_of, toml_value

INTRODUCTION = """\
# Settings

<!-- Written by `make docs` from planner/settings/. -->

`planner init DIR` drafts a short `planner.toml`. Every key is here.
Paths are relative to that file.
An unknown key is an error. `--set section.key=value` overrides a key for one run, and its text
needs no quotes. [The method](method.md) gives the sources of the defaults.
"The paper's model" is a plan for the operator `foresight` with no `[measures]`.
"""


def page() -> str:
    lines = [INTRODUCTION]
    named = {f"{section}.NAME": model for section, model in NAMED_TABLES.items()}
    for section, model in (SECTIONS | named).items():
        lines += [f"## [{section}]", "", "| Key | Default | Meaning |", "|---|---|---|"]
        meanings = model.meanings()
        lines += [
            f"| `{key}` | {_default(section, key, field)} | {' '.join(meanings[key].split())} |"
            for key, field in model.model_fields.items()
        ]
        lines.append("")
    return "\n".join(lines)


def _default(section: str, key: str, field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = default_of(section, key, field)
    return "" if default is None else f"`{toml_value(default)}`"


if __name__ == "__main__":
    print(page(), end="")
