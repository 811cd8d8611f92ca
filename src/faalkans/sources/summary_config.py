"""The keys of [summary] in source.toml."""

from faalkans.reading.recipe import Recipe


class SummaryRecipe(Recipe):
    pass
