"""What a fitted ignition model says about itself, as flat rows for the result tables."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Coefficient:
    """One term of the log of a circuit's ignitions per day."""

    term: str
    """The covariate's own name, `intercept`, or a seasonal wave such as `season_sin_1`."""
    kind: str
    """intercept, season, static or weather."""
    transform: str
    """none, log or log1p: what is applied to the covariate before the estimate multiplies it."""
    estimate: float
    """Per unit of the transformed covariate."""
    standard_error: float
    standardized_estimate: float
    """Per standard deviation of the transformed covariate."""
    standardized_standard_error: float


@dataclass(frozen=True)
class Diagnostic:
    """One figure on the quality of the fit or of the generator."""

    name: str
    value: float
    """Always finite: a figure that cannot be computed is left out."""
    description: str
