"""Turning any name into a file name that is the same, and distinct, on every file system."""

import hashlib
import re
import unicodedata

_PLAIN = re.compile(r"(?=.{1,60}$)[a-z0-9_][a-z0-9_-]*(\.(?!json)[a-z0-9_-]+)*")
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9])(\..*)?")


def safe_name(name: str) -> str:
    """A lower-case ASCII name stays as it is. Any other keeps what it can and gains a hash.

    Stored reviews are found by this name, so it must never change.
    """
    if _PLAIN.fullmatch(name) and not _WINDOWS_DEVICES.fullmatch(name):
        return name
    composed = unicodedata.normalize("NFC", name)
    digest = hashlib.sha256(composed.encode(errors="backslashreplace")).hexdigest()[:10]
    return f"{re.sub(r'[^A-Za-z0-9_-]+', '_', composed)[:48]}~{digest}"
