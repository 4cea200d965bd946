"""Set up and start ecgreview with nothing but Python 3.11 or later.

python3 packaging/bootstrap.py               open the demo study
python3 packaging/bootstrap.py run ARGS...   run `ecgreview ARGS...`
python3 packaging/bootstrap.py test ARGS...  run the tests, with any further arguments for pytest
python3 packaging/bootstrap.py setup EXTRA...  only make .venv, with extras such as lint or benchmark
"""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
STAMP = VENV / "ecgreview-setup.txt"
OLDEST_PYTHON = (3, 11)


def main(arguments: "list[str]") -> int:
    command, rest = (arguments[0], arguments[1:]) if arguments else ("run", ["--demo"])
    if command not in ("run", "test", "setup"):
        print(__doc__)
        return 0 if command in ("-h", "--help") else 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"ecgreview needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    install_packages({"run": [], "test": ["test"], "setup": rest}[command])
    install_qt_libraries()
    if command == "run":
        return run([str(PROGRAMS / "ecgreview"), *rest])
    if command == "test":
        return run([str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *rest], ROOT)
    return 0


def install_packages(extras: "list[str]") -> None:
    """Do nothing if .venv already has these extras for the present pins and place."""
    inputs = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(inputs).hexdigest()
    stamp = STAMP.read_text().split() if STAMP.exists() and PYTHON.exists() else []
    installed = stamp[1:] if stamp[:1] == [digest] else None
    if installed is not None and set(extras) <= set(installed):
        return
    say("Installing ecgreview and its libraries into .venv. The first time, this takes a few minutes.")
    if not (PYTHON.exists() and succeeds([str(PYTHON), "-m", "pip", "--version"], quiet=True)):
        create_venv()
    extras = sorted({*extras, *(installed or [])})
    target = f".[{','.join(extras)}]" if extras else "."
    pip = [
        str(PYTHON),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--editable",
        target,
    ]
    if not succeeds([*pip, "--constraint", str(CONSTRAINTS)]):
        say("The pinned versions could not be installed here. Trying the newest ones that fit this Python.")
        if not succeeds(pip):
            sys.exit("pip failed; its messages are above. Check the network, and then run this again.")
    succeeds([str(PYTHON), "-m", "compileall", "-q", "ecgreview"], quiet=True)  # For a quick first start.
    STAMP.write_text(" ".join([digest, *extras]))


def create_venv() -> None:
    create = [sys.executable, "-m", "venv", "--clear", str(VENV)]
    if succeeds(create, quiet=True):
        return
    # Debian and Ubuntu ship Python without its venv module.
    install = ["apt-get", "install", "-y", "python{}.{}-venv".format(*sys.version_info)]
    if not (install_as_root(install) and succeeds(create)):
        sys.exit(f"Could not make {VENV}. On Debian or Ubuntu, first run: sudo {' '.join(install)}")


def install_qt_libraries() -> None:
    """The commands work without them, so a failure only prints the remedy."""
    libraries = runpy.run_path(str(ROOT / "ecgreview" / "system" / "qt_libraries.py"))
    missing = libraries["missing_qt_libraries"]()
    if missing and not install_as_root(libraries["install_arguments"](missing)):
        say(
            f"The window needs {', '.join(missing)}. Install with:\n  {libraries['install_command'](missing)}"
        )


def install_as_root(command: "list[str]") -> bool:
    """Run the package manager if that takes no password."""
    if os.name == "nt" or not shutil.which(command[0]):
        return False
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if prefix and not (shutil.which("sudo") and succeeds([*prefix, "true"], quiet=True)):
        return False
    say(f"Running: {' '.join(prefix + command)}")
    if command[0] == "apt-get":
        prefix += ["env", "DEBIAN_FRONTEND=noninteractive"]
        succeeds([*prefix, "apt-get", "update"], quiet=True)
    return succeeds(prefix + command, quiet=True)


def succeeds(command: "list[str]", quiet: bool = False) -> bool:
    # Standard output is kept for ecgreview's own results.
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=output, stderr=output) == 0
    except OSError:
        return False


def run(command: "list[str]", folder: "Path | None" = None) -> int:
    if folder:
        os.chdir(folder)
    if os.name != "nt":
        os.execv(command[0], command)  # In this process's place, so that signals reach the program.
    return subprocess.call(command)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
