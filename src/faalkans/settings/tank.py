"""The numbers of the tank risk, under [method]."""

from faalkans.toml_files import Section


class TankMethod(Section):
    pass
