"""Where the demo study is. Nothing slow is imported unless it has to be made."""

import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from ecgreview.model.errors import FileError
from ecgreview.system.folders import data_folder

DEMO_RATER = "demo"
REPLAYED_RECORD = "01_mixed_artifacts"  # It shows each cause within half a minute.


def ensure_demo(folder: Path | None = None) -> Path:
    """The demo study's folder, made now if it is absent or empty. One that holds anything is left alone."""
    folder = folder or data_folder() / "demo"
    # Made beside its place and then renamed, so that it is there whole or not at all.
    scratch = folder.parent / f".{folder.name}.{secrets.token_hex(6)}.tmp"
    try:
        if not _holds_anything(folder):
            from ecgreview.demo.records import write_demo

            scratch.mkdir(parents=True)
            write_demo(scratch, DEMO_RATER)
            with suppress(OSError):  # Windows renames onto no folder, not even an empty one.
                folder.rmdir()
            scratch.rename(folder)
    except (OSError, FileError) as error:
        if not _holds_anything(folder):  # Otherwise a second window has made it meanwhile.
            cause = error.cause if isinstance(error, FileError) else f"cannot be written: {error.strerror}"
            raise FileError(folder, cause, "set ECGREVIEW_HOME to a folder that can be written") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder


def _holds_anything(folder: Path) -> bool:
    try:
        return any(folder.iterdir())
    except OSError:
        return False
