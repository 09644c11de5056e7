"""docs/scenario.md against the schema that it is generated from."""

from typing import Literal

import pytest
from pydantic import Field

from docs import make_scenario_reference as reference
from hpcseis.scenario.section import Section


def test_the_page_is_up_to_date_and_every_key_has_a_description():
    stored = reference.PAGE.read_text(encoding="utf-8")
    assert stored == reference.render(), "run: python docs/make_scenario_reference.py"


class Inner(Section):
    way: Literal["a", "b"] = Field("a", description="this | that")
    size_m: float = Field(gt=0, le=5, description="how large")


def test_a_nested_key_is_listed_with_its_values_and_default():
    class Outer(Section):
        parts: list[Inner] | None = Field(None, description="some")

    page = reference.render(Outer)
    assert "## `[[parts]]`" in page
    assert '| `way` | `"a"`, `"b"` | `"a"` | This \\| that |' in page
    assert "| `size_m` | number > 0, ≤ 5 | required | How large |" in page


def test_a_key_without_a_description_is_refused():
    class Bare(Inner):
        depth_m: float = 0

    with pytest.raises(ValueError, match="Bare.depth_m"):
        reference.render(Bare)
