"""The numbers of the frequencies and their trends, under [method]."""

from pydantic import Field

from faalkans.core.toml_files import Section


class FrequencyMethod(Section):
    confidence: float = Field(0.95, ge=0.5, lt=1)
    """The coverage of all bounds."""
    window_years: int = Field(5, ge=2)
    """The length of the rolling window."""
    low_below_incidents: int = Field(10, ge=0)
    """A cell with fewer incidents has low reliability."""
    good_from_incidents: int = Field(50, ge=0)
    """A cell with this many incidents has good reliability."""
    min_length_km: float = Field(10, ge=0)
    """A cell with less mean length has low reliability, and no assessment uses it."""
    first_year_share: float = Field(0.5, ge=0, le=1)
    """The share of the year it was laid for which a pipe of an inventory counts."""


class OutlookMethod(Section):
    prior_incidents: float = Field(1, gt=0, le=1000)
    """The weight of similar pipes in the outlook of a cell, in incidents."""
    drift: float = Field(0.25, ge=0, le=2)
    """How far a later rate varies around the past one, as a coefficient of variation. It widens the outlook's range."""


class TrendMethod(Section):
    trend_min_years: int = Field(5, ge=3)
    """A series with fewer years has too little data for a trend."""
    trend_min_incidents: int = Field(10, ge=1)
    """A series with fewer incidents has too little data for a trend."""
    trend_min_earlier_years: int = Field(3, ge=2)
    """`diff` compares a new year with the earlier ones only when there are this many."""
