"""Independent random streams from one seed."""

import numpy as np


def random_generator(seed: int, name: str) -> np.random.Generator:
    """The stream for one purpose, so that drawing more for one never changes another."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(name.encode())))
