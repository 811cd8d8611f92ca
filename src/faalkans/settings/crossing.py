"""The numbers of the assessment of crossings, under [method]."""

from faalkans.toml_files import Section


class CrossingMethod(Section):
    pass
