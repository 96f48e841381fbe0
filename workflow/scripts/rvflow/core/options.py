"""The base of everything that users configure."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from rvflow.core.errors import suggest


class BadKey(ValueError):
    """A validator's complaint about one key below it, so that the message can give its line."""

    def __init__(self, key: object, message: str) -> None:
        super().__init__(message)
        self.key = key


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

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config["extra"] == "forbid":
            valid = {field.alias or name for name, field in cls.model_fields.items()}
            for key in given:
                if key not in valid and key not in cls.model_fields:
                    raise BadKey(key, f"unknown key '{key}'. {suggest(str(key), valid)}")
        return given

    def settings(self) -> dict[str, Any]:
        """Return the keys that were set, as plain data from which the object can be rebuilt."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)
