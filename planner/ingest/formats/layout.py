"""The columns of a kind of input, and which headers stand for them."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from planner.ingest.formats import limits
from planner.ingest.formats.publishers import HEADERS, LAYOUTS, Format
from planner.ingest.formats.table import Table

HEADER_SEARCH_ROWS = 100
ZONE = re.compile(r"(?i)[\s_(\[]+(utc|gmt|[ecmp][sd]t)[\s)\]]*$")
_ROWS_COMPARED = 20
_SHAPEFILE_NAME_LENGTH = 10
# Words in brackets that leave a column's meaning and unit as they are.
_GLOSS = re.compile(
    r"[(\[]\s*((decimal )?deg(rees)?|dd|°|wgs ?84|nad ?83|optional|required|count|#|s"
    r"|local( time)?|[mdy]{1,4}([-/.][mdy]{1,4}){2}( hh:mm(:ss)?)?|hh:mm(:ss)?)\s*[)\]]\s*$",
    re.IGNORECASE,
)
# A GIS puts the table's name before each field of a join.
_JOINED = re.compile(r"\w+[._]\w+[._]([A-Za-z]{8,})")


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of input."""

    kind: str
    columns: tuple[str, ...]
    needs: tuple[tuple[str, ...], ...]
    """The columns that a table must have. Any one choice meets a need, such as "x and y"."""
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Other headers for a column, the most telling first."""
    settings: Format = field(default_factory=Format)
    """The declaration of the file at hand, whose names for headers outrank all others."""
    foreign: tuple[str, ...] = ()
    """Columns that give away a file of another kind, though it meets the needs."""
    qualify: Callable[[Sequence[str], Sequence[str]], Sequence[str]] = lambda header, _: header
    """Tells apart headers that read alike, given the row above them."""
    reasons_to_skip: tuple[Callable[[Table], str | None], ...] = ()
    """Why a sheet or layer with the right columns is still not one to read."""

    @property
    def key_columns(self) -> set[str]:
        return {name for need in self.needs for choice in need for name in choice.split(" and ")}

    @cached_property
    def spellings(self) -> dict[str, str]:
        """The column for the letters of each known header."""
        aliases = {letters(alias): name for name, some in self.aliases.items() for alias in some}
        return aliases | {letters(name): name for name in (*self.columns, *self.aliases)}

    def name_columns(self, header: Sequence[str], above: Sequence[str] = ()) -> list[str]:
        """The product's name for each header; a column's own name outranks an alias."""
        renames = {letters(old): new for old, new in self.settings.columns.items()}
        header = [
            cell if letters(cell) in renames else self._bare(cell)
            for cell in self.qualify(header, above)
        ]
        own = {letters(name): name for name in self.columns}
        keys = [letters(cell) for cell in header]
        names = [renames.get(key, cell) for cell, key in zip(header, keys, strict=True)]
        names = [own.get(letters(name), snake_case(name)) for name in names]
        for name, aliases in self.aliases.items():
            for alias in map(letters, aliases):
                if name not in names and alias in keys and alias not in renames:
                    names[keys.index(alias)] = name
                    keys[keys.index(alias)] = ""
        for at, cell in enumerate(header):
            if (joined := _JOINED.fullmatch(cell)) and keys[at] not in ("", *renames):
                name = self.spellings.get(joined[1].lower(), "")
                if name in self.key_columns - set(names) and self.unmet_needs(names):
                    names[at] = name
        return names

    def uncut(self, header: Sequence[str]) -> dict[str, str]:
        """The column for each name that a shapefile has cut, where only one column fits."""
        present = set(self.name_columns(header))
        whole = {}
        for cell in header:
            # A header that is still under its own name has found no column, nor been renamed.
            if len(cell) == _SHAPEFILE_NAME_LENGTH and snake_case(cell) in present:
                cut = letters(cell)
                fits = {name for name in self.columns if letters(name).startswith(cut)}
                fits = fits or {name for s, name in self.spellings.items() if s.startswith(cut)}
                if len(fits) == 1 and not fits & present:
                    present |= fits
                    whole[cell] = fits.pop()
        return whole

    def _bare(self, cell: str) -> str:
        """A known header without its gloss. In the unknown "Slope (degrees)", that is kept."""
        bare = _GLOSS.sub("", ZONE.sub("", cell[:200]))
        return bare if letters(bare) in self.spellings else cell

    def unmet_needs(self, names: Sequence[str]) -> list[tuple[str, ...]]:
        present = {*names, *self.settings.constants}
        return [choices for choices in self.needs if not first_met(choices, present)]

    def find_header(self, rows: Sequence[Sequence[str]]) -> int:
        """The index of the row that meets the needs best, or of the nearest miss."""
        merits = []
        for row in rows:
            names = self.name_columns([cell[:200] for cell in row[: limits.COLUMNS]])
            known = len(set(names) & set(self.columns))
            merits.append((not self.unmet_needs(names), known, sum(map(bool, names)) > 1))
            # A title may happen to meet the needs, but then the header is close below it.
            if len(merits) > _ROWS_COMPARED and merits[-_ROWS_COMPARED][0]:
                break
        return merits.index(max(merits))


def layout_of(kind: str) -> Layout:
    """The layout of a kind of input, as layouts.toml gives it."""
    row = LAYOUTS[kind]
    aliases: dict[str, list[str]] = {}
    for group in row["headers"]:
        for name, headers in HEADERS[group].items():
            aliases.setdefault(name, []).extend(headers)
    needs = tuple(tuple(need.split(", or ")) for need in row["needs"])
    return Layout(
        kind, tuple(row["columns"]), needs, aliases, foreign=tuple(row.get("foreign", ()))
    )


def first_met(choices: Iterable[str], columns: Collection[str]) -> list[str]:
    """The columns of the first choice, such as "x and y", that are all present; else none."""
    parts = (choice.split(" and ") for choice in choices)
    return next((names for names in parts if set(names) <= set(columns)), [])


@lru_cache(maxsize=4096)
def letters(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return snake_case(header).replace("_", "") or "".join(filter(str.isalpha, header.casefold()))


@lru_cache(maxsize=4096)
def snake_case(header: str) -> str:
    """A name that is safe in SQL, or "" for no name, as for the index that pandas writes."""
    if re.fullmatch(r"Unnamed: \d+|__index_level_\d+__", header):
        return ""
    plain = unicodedata.normalize("NFKD", header.replace("%", " pct"))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    name = "_".join(re.findall("[a-z0-9]+", plain.lower()))
    return f"column_{name}" if name[:1].isdigit() else name
