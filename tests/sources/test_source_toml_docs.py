import re

import pytest
from support import PROJECT

from faalkans.sources.config import Classes, IncidentsRecipe, LengthsRecipe, Operators, SourceConfig, Spread


@pytest.mark.parametrize("model", [SourceConfig, Classes, Operators, IncidentsRecipe, LengthsRecipe, Spread])
def test_every_key_has_a_row_in_the_reference(model):
    page = (PROJECT / "docs" / "reference" / "source-toml.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"^\| `\[?(\w+)", page, re.MULTILINE))
    assert {field.alias or name for name, field in model.model_fields.items()} <= documented
