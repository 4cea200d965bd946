# The standalone bundle. Build it on the system that is to run it: see docs/install.md.
import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_dynamic_libs, copy_metadata
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

packaging = Path(SPECPATH)
root = packaging.parent

icon = Path(workpath) / "ecgreview.png"
icon.parent.mkdir(parents=True, exist_ok=True)
image = QImage(512, 512, QImage.Format.Format_ARGB32)
image.fill(0)
with QPainter(image) as painter:
    QSvgRenderer(str(root / "resources" / "icon.svg")).render(painter)
image.save(str(icon))

# Commands, detectors and formats are imported by name, which PyInstaller cannot see.
modules = [".".join(path.relative_to(root).with_suffix("").parts) for path in (root / "ecgreview").rglob("*.py")]
libraries = ("numpy", "scipy", "wfdb", "edfio", "lightgbm", "h5py", "pydicom", "bioread", "pyxdf", "sierraecg", "openpyxl")

analysis = Analysis(
    [str(root / "ecgreview" / "__main__.py")],
    pathex=[str(root)],
    binaries=collect_dynamic_libs("lightgbm"),
    datas=[(str(root / "resources"), "ecgreview/resources"), *(each for name in libraries for each in copy_metadata(name))],
    hiddenimports=[name for name in modules if "__" not in name],
    excludes=["tkinter", "dask", "distributed", "pytest", "hypothesis", "mypy", "mne", "sklearn", "neurokit2", "IPython", "jax"],
    hooksconfig={"matplotlib": {"backends": ["agg", "svg", "pdf"]}},
)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="ecgreview",
    icon=None if sys.platform == "linux" else str(icon),
    # One program is both the window and the commands, so it has a console, hidden on a double click.
    console=True,
    hide_console="hide-early" if sys.platform == "win32" else None,
)
folder = COLLECT(program, analysis.binaries, analysis.datas, name="ecgreview")

if sys.platform == "darwin":
    BUNDLE(folder, name="ecgreview.app", icon=str(icon), info_plist={"LSBackgroundOnly": False, "NSHighResolutionCapable": True})
extras = [icon, packaging / "ecgreview.desktop", packaging / "add-to-menu.sh"] if sys.platform == "linux" else []
for extra in (root / "LICENSE", *extras):
    shutil.copy(extra, Path(DISTPATH) / "ecgreview")
