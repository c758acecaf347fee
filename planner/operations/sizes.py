"""Classes of fire size, and the loss from an ignition that ends in each."""

import re
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats

SIZE_CLASSES = (
    "up to 0.25 acres",
    "0.25 to 10 acres",
    "10 to 100 acres",
    "100 to 1,000 acres",
    "1,000 acres or more",
)
UNKNOWN_SIZE = -1
CLASS_ACRES = np.array([0.1, 2, 30, 300, 10_000])
"""The fire that stands for each class."""
USUAL_SHARES = np.array([0.764, 0.194, 0.028, 0.008, 0.006])
"""Each class's share of the ignitions that PG&E reported to the CPUC from 2014 to 2024."""

# The National Wildfire Coordinating Group's classes.
_LETTERS = {"a": 0, "b": 1, "c": 2, "d": 3, "e": 3, "f": 4, "g": 4}
_NUMBER = r"\d*\.?\d+"
_ACRES_IN = {"": 1.0, "ac": 1.0, "acre": 1.0, "acres": 1.0, "ha": 2.471, "hectares": 2.471}
_SIZE = re.compile(
    r"(?:(?P<under>less than|under|up to|<=?|≤)|(?P<over>greater than|more than|over|>=?|≥))?\s*"
    rf"(?P<low>{_NUMBER})\s*(?:acres?)?\s*(?:(?:-|\u2013|to)\s*(?P<high>{_NUMBER}))?"
    r"\s*\+?\s*(?P<unit>[a-z]*)\.?(?: or (?:more|less))?"
)


@dataclass(frozen=True)
class Consequence:
    """The loss from one ignition on each circuit."""

    per_ignition: Floats
    """(circuits,) As stated, or the mean of `by_size` over the usual mix of sizes."""
    by_size: Floats | None = None
    """(circuits, classes) Where the user states it by the size of the fire."""
    notes: tuple[str, ...] = ()


def size_class(text: str | None) -> int:
    """The class of a size as it is filed: acres, a range of them, or a letter from A to G."""
    text = (text or "").strip().lower()
    if "structure only" in text or ("meter" in text and "travel" in text):
        return 0
    if (letter := text.removeprefix("class").strip()) in _LETTERS:
        return _LETTERS[letter]
    text = re.sub(r"(?<![\d,.])[1-9]\d{0,2}(,\d{3})+(?!\d)", lambda m: m[0].replace(",", ""), text)
    size = _SIZE.fullmatch(text.replace(",", "."))
    if size is None or size["unit"] not in _ACRES_IN:
        return UNKNOWN_SIZE
    acres = (float(size["low"]) + float(size["high"] or size["low"])) / 2 * _ACRES_IN[size["unit"]]
    acres *= 0.999 if size["under"] else 1.001 if size["over"] else 1
    return (acres > 0.25) + (acres >= 10) + (acres >= 100) + (acres >= 1000)
