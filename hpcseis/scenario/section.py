"""The base of every table in a scenario file."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A table that refuses unknown keys, NaN and infinity. Each field has a description, with its unit."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
