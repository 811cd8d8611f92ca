"""The keys of [summary] in source.toml."""

from pydantic import Field

from faalkans.reading.recipe import Recipe


class SummaryRecipe(Recipe):
    frequency_per: float = Field(1, gt=0)
    """The km-years or tank-years that a printed rate is per: 1000 for 'per 1000 km', 0.001 for 'per metre'."""
    complete: list[str] = Field(default_factory=list)
    """Patterns of the files whose table holds every incident and all exposure, so that it may be summed to totals."""
