"""The flags of every command that reads files."""

from typing import Annotated

from trusthop.app.cli.option_groups import Group
from trusthop.loaders.options import FileOptions

__all__ = ["FileOptions", "Files", "NetworkFiles"]

Files = Annotated[FileOptions, Group("Files")]

# For a command whose output shows no display names.
NetworkFiles = Annotated[FileOptions, Group("Files", ("users", "items", "user_columns", "item_columns"))]
