"""The base of everything that users configure."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """A validated, immutable group of config keys.

    Fields hold the only copy of each default. A field's docstring becomes its entry in the JSON
    Schema and the config reference. Validators raise `ValueError` with a sentence that gives the
    fix; `rvflow.config` adds the path of the key.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )

    def settings(self) -> dict[str, Any]:
        """Return the keys that were set, as plain data from which the object can be rebuilt."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)
