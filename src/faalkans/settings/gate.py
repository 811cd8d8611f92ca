"""The thresholds of the plausibility gate, under [gate]."""

from faalkans.toml_files import Section


class Gate(Section):
    pass
