"""The flags of every command that reads files.

@cli.command()
@option_groups
def load(files: Files, as_json: JsonFlag = False) -> None: ...
"""

from typing import Annotated

from app.cli.option_groups import Group, option_groups
from loaders.options import FileOptions

__all__ = ["FileOptions", "Files", "NetworkFiles", "option_groups"]

Files = Annotated[FileOptions, Group("Files")]

# For a command whose output shows no display names.
NetworkFiles = Annotated[FileOptions, Group("Files", ("users", "items", "user_columns", "item_columns"))]
