"""Random generators by purpose, and the simulated periods that are kept for calibration."""

import io
import zlib
from dataclasses import dataclass, field

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.hazard.forecast.periods import Period


def random_generator(seed: int, purpose: str) -> np.random.Generator:
    """The generator for one purpose, so that drawing more for one never changes another."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(purpose.encode())))


@dataclass(frozen=True)
class Draws:
    """All that calibration needs of one period. No grouping of the circuits has shaped it."""

    period: Period
    forecast: Floats
    """(circuits,) The ignitions expected in the period."""
    scale_ignitions: bytes = field(repr=False)
    """(outcomes, circuits), packed. Simulated ignitions, which set the scales of the score."""
    scored_ignitions: bytes = field(repr=False)
    """(outcomes, circuits), packed. The ignitions that are scored: simulated, or the real ones."""


def pack(ignitions: Ints) -> bytes:
    """Counts as a compressed NumPy file. Most are 0, and take about a bit each."""
    file = io.BytesIO()
    np.save(file, ignitions.astype(np.min_scalar_type(ignitions.max(initial=0))))
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    return compressor.compress(file.getbuffer()) + compressor.flush()


def unpack(packed: bytes) -> Ints:
    """The packed counts, in the smallest unsigned type that holds them."""
    return np.asarray(np.load(io.BytesIO(zlib.decompress(packed))))
