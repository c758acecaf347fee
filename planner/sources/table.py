"""A file as named columns of cells, whatever its format."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import polars as pl

from planner.errors import InputError

ROW = "#row"
"""The column of row numbers. No header can take this name."""


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of input."""

    kind: str
    columns: tuple[str, ...]
    needs: tuple[tuple[str, ...], ...]
    """Each need is met by any one of its choices, such as "latitude and longitude"."""
    aliases: Mapping[str, str] = field(default_factory=dict)

    def name_columns(self, header: Sequence[str]) -> list[str]:
        """The product's name for each header; a column's own name outranks an alias."""
        own = {_letters(name): name for name in self.columns}
        names = [own.get(_letters(cell), _snake_case(cell)) for cell in header]
        for alias, name in self.aliases.items():
            if name not in names:
                names = [name if _letters(old) == _letters(alias) else old for old in names]
        return names

    def unmet_needs(self, names: Sequence[str]) -> list[str]:
        return [
            ", or ".join(choices)
            for choices in self.needs
            if not any(set(choice.split(" and ")) <= set(names) for choice in choices)
        ]


@dataclass(frozen=True)
class Table:
    """An open file. Cells are text, unless the format itself gives them a type."""

    name: str
    columns: tuple[str, ...]
    batches: Callable[[], Iterator[pl.DataFrame]]
    """Reads the file from its start, as frames of ROW and the columns."""
    row_word: str
    """What the user calls a row of this format: line, row or feature."""
    decimal_mark: str | None = None
    """The mark that the format implies, where no number in the file shows one."""
    remarks: dict[str, None] = field(default_factory=dict)

    def remark(self, text: str) -> None:
        """Tell the user something once, however often the file is read."""
        self.remarks[text] = None

    def remark_on_unread(self, layout: Layout) -> None:
        if unread := [name for name in self.columns if name not in layout.columns]:
            self.remark(f"These columns are not read: {', '.join(unread)}.")

    def place(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {row}"


def choose_columns(file: str, header: Sequence[str], layout: Layout) -> dict[str, int]:
    """The position of each named column, or an error if the header does not fit the layout."""
    names = layout.name_columns(header)
    if unmet := layout.unmet_needs(names):
        found = ", ".join(cell.strip()[:30] for cell in header[:15] if cell.strip()) or "none"
        raise InputError(
            f"{file}: a file of {layout.kind} needs a column for {'; and for '.join(unmet)}. "
            f"Its columns are: {found}. Add or rename the column, or check that this is the "
            "right file."
        )
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if name in positions:
            raise InputError(
                f"{file}: columns {positions[name] + 1} and {position + 1} are both read as "
                f"{name}. Rename or remove one of them."
            )
        if name:
            positions[name] = position
    return positions


def _snake_case(header: str) -> str:
    """A name that is safe in SQL, or "" for no name, as for the index that pandas writes."""
    if re.fullmatch(r"Unnamed: \d+|__index_level_\d+__", header):
        return ""
    plain = unicodedata.normalize("NFKD", header.replace("%", " pct"))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    name = "_".join(re.findall("[a-z0-9]+", plain.lower()))
    return f"column_{name}" if name[:1].isdigit() else name


@lru_cache(maxsize=4096)
def _letters(header: str) -> str:
    return _snake_case(header).replace("_", "")
