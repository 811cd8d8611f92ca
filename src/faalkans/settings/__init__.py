"""The keys of faalkans.toml. Every one is optional."""

from typing import Literal

from pydantic import ConfigDict, Field

from faalkans.core import InputFile, toml_files
from faalkans.core.toml_files import Section
from faalkans.settings.crossing import CrossingMethod
from faalkans.settings.frequency import FrequencyMethod, OutlookMethod, TrendMethod
from faalkans.settings.gate import Gate
from faalkans.settings.maps import MapSettings
from faalkans.settings.operation import Cluster, Notify, Serve
from faalkans.settings.tank import TankMethod
from faalkans.tables.protocol import Tables
from faalkans.tables.vocabulary import GAS_DISTRIBUTION, GAS_TRANSMISSION, WATER

DEFAULT_REGISTERS = {WATER: "ustore", GAS_DISTRIBUTION: "nestor", GAS_TRANSMISSION: "egig"}


class Method(TrendMethod, OutlookMethod, TankMethod, CrossingMethod, FrequencyMethod):
    """Every number of the method."""

    # A default of 10 must become 10.0, as a given 10 does, or equal settings would have different checksums.
    model_config = ConfigDict(validate_default=True)

    def of_frequencies(self) -> dict[str, object]:
        """Give the settings that sources depend on. A change to the others does not read the sources again."""
        return self.model_dump(include=set(FrequencyMethod.model_fields))


class Settings(Section):
    language: Literal["en", "nl"] = "en"
    """The language of screens, findings, the report, dossiers and workbooks. `--language` overrules it."""
    registers: dict[str, str] = Field(default_factory=dict)
    """The register that serves each medium, on top of the defaults."""
    method: Method = Method()
    maps: MapSettings = MapSettings()
    gate: Gate = Gate()
    serve: Serve = Serve()
    notify: Notify = Notify()
    cluster: Cluster = Cluster()

    @property
    def serving_registers(self) -> dict[str, str]:
        return DEFAULT_REGISTERS | self.registers

    def of_results(self) -> dict[str, object]:
        """Give the settings that a release keeps. The others say how to run, and may include a secret address."""
        return self.model_dump(mode="json", include={"registers", "method", "maps", "gate"})


def load(file: InputFile | None) -> Settings:
    return Settings() if file is None else toml_files.load(file, Settings)


def method_of(release: Tables) -> Method:
    """Give the settings that a release was computed with, as far as this version knows them."""
    stored = release.settings.get("method", {})
    return Method.model_validate({name: value for name, value in stored.items() if name in Method.model_fields})
