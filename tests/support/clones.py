"""A copy of the working tree as git makes it by default on Windows."""

import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]


def copy_without_links(folder):
    """Each symbolic link becomes a text file that holds its target, as with `core.symlinks=false`."""
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "-z"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")[:-1]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / name).is_symlink():
            (folder / name).write_text(str((ROOT / name).readlink()))
        elif (ROOT / name).exists():
            shutil.copy(ROOT / name, folder / name)
    return folder
