"""Which of a file's sheets, layers and columns to read."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.table import Table
from planner.settings.inputs import ReadingSettings

HEADER_SEARCH_ROWS = 100
_ROWS_COMPARED = 20
_SHAPEFILE_NAME_LENGTH = 10
# Words in brackets that leave a column's meaning and unit as they are.
_GLOSS = re.compile(
    r"[(\[]\s*((decimal )?deg(rees)?|dd|°|wgs ?84|nad ?83|optional|required|count|#"
    r"|local( time)?|[mdy]{1,4}([-/.][mdy]{1,4}){2}( hh:mm(:ss)?)?|hh:mm(:ss)?)\s*[)\]]\s*$",
    re.IGNORECASE,
)
_MADE_UP = re.compile(r"(?<![a-z])(sample|example|dummy)s?(?![a-z])", re.IGNORECASE)


class WrongTableError(InputError):
    """The table is not of the kind wanted. Another sheet or layer of the file may be."""

    def __init__(self, message: str, known_columns: int = 0) -> None:
        super().__init__(message)
        self.known_columns = known_columns


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of input."""

    kind: str
    columns: tuple[str, ...]
    needs: tuple[tuple[str, ...], ...]
    """Each need is met by any one of its choices, such as "latitude and longitude"."""
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Other headers for a column, the most telling first."""
    renames: Mapping[str, str] = field(default_factory=dict)
    """The user's names for headers, which outrank all others."""
    foreign: tuple[str, ...] = ()
    """Columns that give away a file of another kind, though it meets the needs."""
    qualify: Callable[[Sequence[str], Sequence[str]], Sequence[str]] = lambda header, _: header
    """Tells apart headers that read alike, given the row above them."""
    reason_to_skip: Callable[[Table], str | None] = lambda _: None
    """Why a sheet or layer with the right columns is still not one to read."""

    @property
    def key_columns(self) -> set[str]:
        return {name for need in self.needs for choice in need for name in choice.split(" and ")}

    def name_columns(self, header: Sequence[str], above: Sequence[str] = ()) -> list[str]:
        """The product's name for each header; a column's own name outranks an alias."""
        header = [self._without_gloss(cell) for cell in self.qualify(header, above)]
        own = {letters(name): name for name in self.columns}
        renames = {letters(old): new for old, new in self.renames.items()}
        keys = [letters(cell) for cell in header]
        names = []
        for cell, key in zip(header, keys, strict=True):
            name = renames.get(key, cell)
            names.append(own.get(letters(name), _snake_case(name)))
        for name, aliases in self.aliases.items():
            for alias in map(letters, aliases):
                if name not in names and alias in keys and alias not in renames:
                    names[keys.index(alias)] = name
                    keys[keys.index(alias)] = ""
        return names

    def uncut(self, header: Sequence[str]) -> dict[str, str]:
        """The column for each name that a shapefile has cut, where only one column fits."""
        present = set(self.name_columns(header))
        whole = {}
        for cell in header:
            # A header that is still under its own name has found no column, nor been renamed.
            if len(cell) == _SHAPEFILE_NAME_LENGTH and _snake_case(cell) in present:
                cut = letters(cell)
                fits = {name for spelling, name in self._spellings if spelling.startswith(cut)}
                if len(fits) == 1 and not fits & present:
                    present |= fits
                    whole[cell] = fits.pop()
        return whole

    @cached_property
    def _spellings(self) -> list[tuple[str, str]]:
        return [
            (letters(spelling), name)
            for name in (*self.columns, *self.aliases)
            for spelling in (name, *self.aliases.get(name, ()))
        ]

    def _without_gloss(self, cell: str) -> str:
        """Only a known column loses it: in "Slope (degrees)" it is part of the name."""
        bare = _GLOSS.sub("", cell)
        if bare == cell or letters(cell) in map(letters, self.renames):
            return cell
        return bare if letters(bare) in dict(self._spellings) else cell

    def unmet_needs(self, names: Sequence[str]) -> list[str]:
        return [
            ", or ".join(choices)
            for choices in self.needs
            if not any(set(choice.split(" and ")) <= set(names) for choice in choices)
        ]

    def merit(self, header: Sequence[str]) -> tuple[bool, int, bool]:
        """How much a row looks like the header: by whether it meets the needs, above all."""
        names = self.name_columns([cell[:200] for cell in header[: limits.COLUMNS]])
        known = len(set(names) & set(self.columns))
        return not self.unmet_needs(names), known, sum(map(bool, names)) > 1

    def find_header(self, rows: Sequence[Sequence[str]]) -> int:
        """The index of the best row, or of the nearest miss. Of equals, the first."""
        merits = []
        for row in rows:
            merits.append(self.merit(row))
            # A title may happen to meet the needs, but then the header is close below it.
            if len(merits) > _ROWS_COMPARED and merits[-_ROWS_COMPARED][0]:
                break
        return merits.index(max(merits))


def choose_columns(
    file: str, header: Sequence[str], layout: Layout, above: Sequence[str] = ()
) -> dict[str, int]:
    """The position of each named column, or an error if the header does not fit the layout."""
    limits.refuse_past(limits.COLUMNS, len(header), "columns", file)
    names = layout.name_columns(header, above)
    if unmet := layout.unmet_needs(names):
        found = ", ".join(" ".join(cell.split())[:30] for cell in header[:15] if cell.strip())
        raise WrongTableError(
            f"{file}: a file of {layout.kind} needs a column for {'; and for '.join(unmet)}. "
            f"Its columns are: {found or 'none'}. Check that this is the right file, or name the "
            f'column with inputs.columns = {{"Its header" = "{re.split("[ ,]", unmet[0])[0]}"}}.',
            len(set(names) & set(layout.columns)),
        )
    if foreign := [name for name in names if name in layout.foreign]:
        raise WrongTableError(
            f"{file} has the column {foreign[0]}, so it does not look like a file of "
            f'{layout.kind}. If it is one, set inputs.columns = {{"{foreign[0]}" = ""}}.',
            len(layout.columns),
        )
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if name in positions and name in layout.columns:
            raise InputError(
                f"{file}: columns {positions[name] + 1} and {position + 1} are both read as "
                f"{name}. Rename or remove one of them."
            )
        while name in positions:
            name += "_again"
        if name:
            positions[name] = position
    return positions


@lru_cache(maxsize=4096)
def letters(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return _snake_case(header).replace("_", "")


@lru_cache(maxsize=4096)
def _snake_case(header: str) -> str:
    """A name that is safe in SQL, or "" for no name, as for the index that pandas writes."""
    if re.fullmatch(r"Unnamed: \d+|__index_level_\d+__", header):
        return ""
    plain = unicodedata.normalize("NFKD", header.replace("%", " pct"))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    name = "_".join(re.findall("[a-z0-9]+", plain.lower()))
    return f"column_{name}" if name[:1].isdigit() else name


@dataclass(frozen=True)
class Part:
    """A table that a file may hold."""

    sheet: str
    open: Callable[[], Table]
    is_hidden: bool = False


def choose_tables(parts: Sequence[Part], layout: Layout, settings: ReadingSettings) -> list[Table]:
    """Every part that fits the layout, with a remark on each of the others."""
    tables, misfits, skipped = [], [], {}
    for part in parts:
        try:
            tables.append(replace(part.open(), sheet=part.sheet, settings=settings))
        except WrongTableError as misfit:
            misfits.append(misfit)
            skipped[part.sheet] = f"it is no table of {layout.kind}"
    if not tables:
        raise max(misfits, key=lambda misfit: misfit.known_columns)
    hidden = {part.sheet for part in parts if part.is_hidden}
    for find_reason in (
        _is_made_up,
        layout.reason_to_skip,
        lambda table: "it is hidden" if table.sheet in hidden else None,
    ):
        reasons = {table.sheet: find_reason(table) for table in tables} if len(tables) > 1 else {}
        # A rule that would leave nothing to read does not tell the tables apart.
        if not all(reasons.values()):
            skipped |= {sheet: reason for sheet, reason in reasons.items() if reason}
            tables = [table for table in tables if table.sheet not in skipped]
    for sheet, reason in skipped.items():
        tables[0].remark(f'"{sheet}" is skipped, as {reason}.')
    return tables


def _is_made_up(table: Table) -> str | None:
    # A long text above the header is an instruction, which may well say "for example".
    label = f"{table.sheet} {table.title if len(table.title) < 300 else ''}"
    is_labelled = _MADE_UP.search(re.sub("(?i)for example", "", label))
    return "it is labelled as a sample" if is_labelled else None
