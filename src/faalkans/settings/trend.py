"""The numbers of the trends, under [method]."""

from faalkans.toml_files import Section


class TrendMethod(Section):
    pass
