"""Ranges of seeds, of which `make test` takes the first few and `make test-all` the rest."""

import pytest


def in_two_parts(count, first):
    """Parameters for a test that loops over its seeds."""
    rest = pytest.param(range(first, count), id="the rest", marks=pytest.mark.thorough)
    return [pytest.param(range(first), id="the first"), rest]


def one_by_one(count, first):
    """Parameters for a test of one seed."""
    rest = (pytest.param(seed, marks=pytest.mark.thorough) for seed in range(first, count))
    return [*range(first), *rest]
