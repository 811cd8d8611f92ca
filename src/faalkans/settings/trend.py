"""The numbers of the trends, under [method]."""

from pydantic import Field

from faalkans.core.toml_files import Section


class TrendMethod(Section):
    trend_min_years: int = Field(5, ge=3)
    """A series with fewer years has too little data for a trend."""
    trend_min_incidents: int = Field(10, ge=1)
    """A series with fewer incidents has too little data for a trend."""
    trend_min_earlier_years: int = Field(3, ge=2)
    """`diff` compares a new year with the earlier ones only when there are this many."""
