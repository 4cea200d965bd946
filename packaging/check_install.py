"""Check that an installed ecgreview works outside the checkout: the demo, the model, the report, the window.

python packaging/check_install.py wheel sdist git   each in a clean environment
python packaging/check_install.py PROGRAM           a program that is built already, such as the bundle
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
# Enough for a batch run to start its worker processes.
RECORDS = 48
WINDOW_WAIT_S = 120


def install(kind: str, scratch: Path) -> Path:
    source = f"git+{ROOT.as_uri()}"
    if kind != "git":
        subprocess.run(
            [sys.executable, "-m", "build", f"--{kind}", "--outdir", scratch / "dist", ROOT],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        source = str(next((scratch / "dist").iterdir()))
    venv.create(scratch / "env", with_pip=True)
    programs = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip: list[Path | str] = [
        programs / "python",
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-compile",
        "--constraint",
        CONSTRAINTS,
        source,
    ]
    subprocess.run(pip, check=True, cwd=scratch)
    return programs / "ecgreview"


def check(program: Path, scratch: Path) -> None:
    environment = os.environ | {"ECGREVIEW_HOME": str(scratch / "home"), "QT_QPA_PLATFORM": "offscreen"}
    environment.pop("PYTHONPATH", None)

    def run(command: str) -> None:
        subprocess.run(
            [program, *command.split()], check=True, cwd=scratch, env=environment, stdout=subprocess.DEVNULL
        )

    run(f"synth --out study --count {RECORDS}")
    run("validate study --reference truth --out results --jobs 2")
    summary = json.loads((scratch / "results" / "summary.json").read_text())
    if summary["per_record"]["sp"]["n"] < RECORDS // 2 or summary["gross"]["kappa"] < 0.5:
        sys.exit(f"the shipped model gives wrong figures: {summary['gross']}")
    if "<table" not in (scratch / "results" / "report.html").read_text(encoding="utf-8"):
        sys.exit("the report has no table")
    run("train study --reference truth --out model.json --sample 12")
    write_workbook(scratch / "table.xlsx")
    run("info table.xlsx --fs 250")
    check_window(program, scratch, environment)


def write_workbook(path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook()
    for value in ("II (mV)", 0.1, 0.9, -0.2):
        book.worksheets[0].append([value])
    book.save(path)


def check_window(program: Path, scratch: Path, environment: dict[str, str]) -> None:
    """The window has made the demo, opened it and run the detector once results reach the cache."""
    home = scratch / "window"
    window = subprocess.Popen(
        [program, "--demo"], cwd=scratch, env=environment | {"ECGREVIEW_HOME": str(home)}
    )
    deadline = time.monotonic() + WINDOW_WAIT_S
    while window.poll() is None and time.monotonic() < deadline and not any(home.glob("cache/*/*")):
        time.sleep(0.2)
    scored = any(home.glob("cache/*/*"))
    window.terminate()
    status, log = window.wait(30), home / "data" / "ecgreview.log"
    if not scored or log.exists() or (status and os.name != "nt"):
        sys.exit(f"the window failed with status {status}\n{log.read_text() if log.exists() else ''}")


if __name__ == "__main__":
    for name in sys.argv[1:] or sys.exit(__doc__):
        with tempfile.TemporaryDirectory() as folder:
            built = install(name, Path(folder)) if name in ("wheel", "sdist", "git") else Path(name).resolve()
            check(built, Path(folder))
        print(f"{name}: works")
