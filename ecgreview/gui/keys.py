"""Keys as this system has them. Everywhere else they are written as on Windows and Linux."""

import re
import sys

from PySide6.QtGui import QKeySequence

# To Qt on macOS, Ctrl is the Command key and Meta the Control key.
_MACOS_NAMES = {"Ctrl": "Cmd", "Meta": "Control", "Alt": "Option"}
_NAMED = re.compile(r"\b(Ctrl|Meta|Alt)(?=\+)")
_TAKEN_BY_MACOS = re.compile(r"Ctrl\+((Alt\+)?[HM]|Alt\+D|Shift\+[345Q]|Space|`)")


def shortcuts(keys: str) -> list[QKeySequence]:
    """`keys` are separated by spaces. The first of the result is the one that menus show."""
    listed = keys.split()
    if sys.platform == "darwin":
        moved = [key.replace("Ctrl", "Meta") if _TAKEN_BY_MACOS.fullmatch(key) else key for key in listed]
        listed = [each for key in moved for each in (re.sub(r"\bDel$", "Backspace", key), key)]
    return [QKeySequence(key) for key in dict.fromkeys(listed)]


def key_name(key: QKeySequence) -> str:
    return with_key_names(key.toString())


def with_key_names(text: str) -> str:
    """A help text with the names that this system's keyboards carry."""
    return _NAMED.sub(lambda name: _MACOS_NAMES[name[0]], text) if sys.platform == "darwin" else text
