import re

import pytest

from planner.common.errors import InputError
from planner.hazard.uncertainty.calibration import (
    conformal_rank,
    corrected_miscoverage,
    mixing_epsilon,
)


def test_epsilon_is_the_theorems():
    assert mixing_epsilon(200) == pytest.approx(1.77, abs=0.005)
    assert mixing_epsilon(64, mixing_sum=3) == pytest.approx(2 * 3 * 6 ** (2 / 3) / 4)


@pytest.mark.parametrize(("miscoverage", "mixing_sum"), [(0.1, 0), (0.6, 0), (0.6, 2.5)])
def test_a_refusal_names_the_fewest_periods_that_allow_the_correction(miscoverage, mixing_sum):
    with pytest.raises(InputError) as refusal:
        corrected_miscoverage(miscoverage, 200, mixing_sum)
    needed = int(re.search(r"at least ([\d,]+)", str(refusal.value))[1].replace(",", ""))
    level = corrected_miscoverage(miscoverage, needed, mixing_sum)
    assert conformal_rank(needed, level) == needed
    with pytest.raises(InputError):
        corrected_miscoverage(miscoverage, needed - 1, mixing_sum)
