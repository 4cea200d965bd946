"""The Linux libraries that Qt's wheels do not bring. The standard library alone, for the set-up script."""

import ctypes
import os
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

_FONT = "a font"
_FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
# Each need's package under apt-get, dnf and pacman.
_PACKAGES = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libgomp.so.1": ("libgomp1", "libgomp", "gcc-libs"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb", "libxcb"),
    _FONT: ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu"),
}
_INSTALLERS = (
    ("apt-get", "install", "-y"),
    ("dnf", "install", "-y"),
    ("pacman", "-S", "--needed", "--noconfirm"),
)


def missing_qt_libraries() -> list[str]:
    return [name for name in _PACKAGES if not _is_present(name)] if sys.platform == "linux" else []


def install_arguments(missing: Sequence[str]) -> list[str]:
    """The package manager's command line, to be run as root. Debian's, if no known manager is found."""
    at = next((at for at, each in enumerate(_INSTALLERS) if shutil.which(each[0])), 0)
    return [*_INSTALLERS[at], *dict.fromkeys(_PACKAGES[name][at] for name in missing)]


def install_command(missing: Sequence[str]) -> str:
    return ("" if os.geteuid() == 0 else "sudo ") + shlex.join(install_arguments(missing))


def _is_present(name: str) -> bool:
    if name == _FONT:
        return any(next(Path(folder).expanduser().rglob("*.[ot]t[fc]"), None) for folder in _FONT_FOLDERS)
    try:
        ctypes.CDLL(name)
    except OSError:
        return False
    return True
