"""How large a day's fires grow: the chance of passing each next class of size.

A few fires hold nearly all burnt acres, so classes are fitted and never acres. The weather has one
set of slopes for all steps, and every coefficient is shrunk towards a prior.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Dates, Floats, Ints
from planner.hazard.consequence import USUAL_SHARES
from planner.hazard.danger.sites import Series
from planner.hazard.danger.terms import Effect, standard_errors

STEPS = ("passing_0.25_acres", "passing_10_acres", "passing_100_acres", "passing_1000_acres")
# Standard deviations of the priors: of a step's log odds, and of a slope for a term's own spread.
_STEP_PRIOR_SD = 1.0
_SLOPE_PRIOR_SD = 0.15


@dataclass(frozen=True)
class Severity:
    steps: tuple[Effect, ...]
    """The log odds of passing each of `STEPS`, where all terms are 0."""
    slopes: tuple[Effect, ...]

    def expected(self, shift: Series, by_size: Floats) -> Series:
        """The mean of `by_size` (circuits, classes), given the slopes' total (circuits, days)."""
        losses = by_size.astype(np.float32).T[..., None]
        beyond = losses[-1]
        for step, loss in zip(self.steps[::-1], losses[-2::-1], strict=True):
            beyond = loss + (beyond - loss) / (1 + np.exp(-step.estimate - shift))
        return np.asarray(beyond)


def fit_severity(classes: Ints, days: Dates, columns: Mapping[str, Floats]) -> Severity:
    """A continuation-ratio logit, from ignitions of known size and their terms."""
    # Reading a stored model must not wait for these.
    from scipy.special import expit, logit
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    reaching = np.cumsum(USUAL_SHARES[::-1])[::-1]
    usual_log_odds = logit(reaching[1:] / reaching[:-1])
    columns = {term: values for term, values in columns.items() if np.ptp(values) > 0}
    terms = np.array([*columns.values()]).reshape(len(columns), len(classes)).T
    centre, spread = terms.mean(axis=0), terms.std(axis=0)
    fire, step = np.nonzero(classes[:, None] >= np.arange(len(STEPS)))
    matrix = np.hstack([np.eye(len(STEPS))[step], ((terms - centre) / spread)[fire]])
    has_passed = (classes[fire] > step).astype(float)

    # A prior is a row whose outcome is a half, and whose weight gives it that precision.
    prior_sd = np.repeat([_STEP_PRIOR_SD, _SLOPE_PRIOR_SD], [len(STEPS), len(columns)])
    weight, count = 400.0, len(prior_sd)
    fit = GLM(
        np.append(has_passed, np.full(count, 0.5)),
        np.vstack([matrix, np.diag(2 / prior_sd / np.sqrt(weight))]),
        Binomial(),
        offset=np.append(usual_log_odds[step], np.zeros(count)),
        var_weights=np.append(np.ones(len(fire)), np.full(count, weight)),
    ).fit()

    # From standardized terms back to their own units.
    to_units = np.diag(np.append(np.ones(len(STEPS)), 1 / spread))
    to_units[: len(STEPS), len(STEPS) :] = -centre / spread
    residuals = has_passed - expit(usual_log_odds[step] + matrix @ fit.params)
    scores = (matrix * residuals[:, None]) @ np.linalg.inv(to_units)
    errors = standard_errors(to_units @ fit.cov_params() @ to_units.T, scores, days[fire])
    coefficients = to_units @ fit.params + np.append(usual_log_odds, np.zeros(len(columns)))
    effects = tuple(map(Effect, (*STEPS, *columns), coefficients.tolist(), errors))
    return Severity(effects[: len(STEPS)], effects[len(STEPS) :])
