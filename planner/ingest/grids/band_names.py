"""What a raster's band measures, and when: from its metadata, or else from its file's name."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

ELEVATION = "elevation_m"

_SUBJECTS = {
    ELEVATION: r"elev(ation)?|altitude|dem|dtm|nasadem|srtm[a-z]*|usgs_\d+_[ns]\d+[ew]\d+",
    "ndvi": "ndvi",
    "evi": "evi",
}
# Layers that are often named after the elevation model or the index from which they come.
_DERIVED = "slope|aspect|hillshade|roughness|quality|qa|anomaly"
_YEAR = r"(?:19|20)\d\d"
_DATES = (
    (rf"({_YEAR})[_.-](\d\d)[_.-](\d\d)", "%Y %m %d"),
    (rf"({_YEAR})(\d\d)(\d\d)(?:t\d+z?)?", "%Y %m %d"),
    (rf"(?:doy|(?<![a-z])a)?({_YEAR})_?(\d\d\d)(?:000000)?", "%Y %j"),
    (rf"({_YEAR})[_.-]?(\d\d)", "%Y %m"),
    (rf"({_YEAR})[_.-](\d)", "%Y %m"),
    (rf"({_YEAR})[_. -]?([a-z]{{3}})[a-z]*", "%Y %b"),
    (rf"(?<![a-z])([a-z]{{3}})[a-z]*[_. -]?({_YEAR})", "%b %Y"),
    (rf"({_YEAR})", "%Y"),
)
# TIFFTAG_DATETIME is left out: it tells when the file was written.
_DATE_TAGS = ("date", "time", "acquisition_date", "rangebeginningdate", "time_coverage_start")


@dataclass(frozen=True)
class Label:
    covariate: str
    day: date | None


def label(path: Path, description: str | None, tags: Mapping[str, str]) -> Label:
    """The first name and the first date among the band's description, its tags and its path."""
    stated = {key.lower(): value for key, value in tags.items()}
    band_day, band_name = _split(re.sub(r"(?i)^(band|layer)[ _]?\d*$", "", description or ""))
    file_day, file_name = _split(path.stem)
    tag_days = [_split(stated.get(tag, ""))[0] for tag in _DATE_TAGS]
    covariate = band_name or file_name or _split(path.absolute().parent.name)[1] or "raster"
    day = next(filter(None, [band_day, *tag_days, file_day]), None)
    # The date on an elevation tile is that of its publication.
    return Label(covariate, None if covariate == ELEVATION else day)


def _split(text: str) -> tuple[date | None, str]:
    """The first date in the text, and a column name made of the rest."""
    rest = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    days = []
    for pattern, form in _DATES:
        for match in re.finditer(rf"(?<!\d){pattern}(?!\d)", rest):
            with suppress(ValueError):
                days.append(datetime.strptime(" ".join(match.groups()), form).date())
                rest = rest.replace(match[0], "_")
    return next(iter(days), None), _column_name(rest)


def _column_name(text: str) -> str:
    name = "_".join(re.findall("[a-z0-9]+", text))
    if not re.search("[a-z]", name):
        return ""
    for subject, words in _SUBJECTS.items():
        if re.search(rf"(?<![a-z])({words})(?![a-z])", name) and not re.search(_DERIVED, name):
            return subject
    return name if name[0].isalpha() else f"raster_{name}"
