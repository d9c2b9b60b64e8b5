"""Where a write-back goes. The command line imports this for its flags, so it loads no driver."""

import re
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from trusthop.errors import InputError, cause_of


class Target(BaseModel):
    """Each field is a flag of `trusthop infer`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    write_back: str | None = Field(
        default=None,
        title="LABEL.PROPERTY",
        description="Write the edges between these nodes of the graph at TRUSTHOP_SOURCE_URI.",
    )
    write_type: str = Field(default="TRUST", min_length=1, title="TYPE", description="The edges' type there.")
    write_reputation: str | None = Field(
        default=None, min_length=1, title="PROPERTY", description="Also write each user's reputation here."
    )
    write_index: bool = Field(default=False, description="Create an index on the key, if it has none.")
    write_remove: bool = Field(default=False, description="Only remove all that --write-back has written.")

    @classmethod
    def of(cls, key: str, type_: str, reputation: str | None = None, create_index: bool = False) -> Self:
        """The target of a Python caller's arguments."""
        try:
            return cls(
                write_back=key or "", write_type=type_, write_reputation=reputation, write_index=create_index
            )
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"{fault['input']!r} cannot be written to: {cause_of(fault)}.") from None

    @field_validator("write_back")
    @classmethod
    def _check_key(cls, key: str | None) -> str | None:
        if key is not None:
            label_and_key(key)
        return key


def label_and_key(text: str) -> tuple[str, str]:
    """The two names in `Label.property`. Either may stand in backticks, as in Cypher.

    >>> label_and_key("Person.uid"), label_and_key("`A.b`.`c.``d`")
    (('Person', 'uid'), ('A.b', 'c.`d'))
    """
    quoted_key = re.fullmatch(r"(.+?)\.(`(?:[^`]|``)+`)", text, re.DOTALL)
    match = quoted_key or re.fullmatch(r"(.+)\.([^.]+)", text, re.DOTALL)
    if match is None:
        raise ValueError("give a label and its key with a dot between them, as in Person.uid")
    label, key = (
        re.sub(r"^`(.+)`$", lambda inner: inner[1].replace("``", "`"), name, flags=re.DOTALL)
        for name in match.groups()
    )
    return label, key
