"""Runs pytest on Python for Windows under Wine, with this script's arguments. `make test-windows` calls it.

It needs wine, micromamba and GNU ld. It keeps its Windows in `build/windows`, and installs Gradeline anew each time.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from gradeline.qgis.wheel import WHEEL_NAME, wheel

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "windows"
HOME, VERSION = WORK / "python", "3.12"
PYTHON, PACKAGES = HOME / "python.exe", HOME / "Lib" / "site-packages"
OVERRIDES = (
    "ucrtbase=n,b",  # Microsoft's C runtime, which comes with this Python. Wine's lacks functions that NumPy calls.
    "wbemprox=d",  # Wine's WMI aborts the module `platform`.
    "mscoree,mshtml,winedbg.exe,winemenubuilder.exe=d",  # no downloads, dialogs or menus
)
WINE = {"WINEPREFIX": str(WORK / "drive"), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": ";".join(OVERRIDES)}


def wine(*command, check=True):
    # Python for Windows cannot start with a Linux file or terminal as a standard stream, so all three are pipes.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["wine", *command], env=os.environ | WINE, cwd=ROOT, **pipes) as process:
        process.stdin.close()
        while output := process.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    if check and process.returncode:
        sys.exit(f"wine {command[0]} ended with status {process.returncode}.")
    return process.returncode


def make_windows():
    """Python from conda-forge, in a Wine that has what the packages need."""
    shutil.rmtree(WORK, ignore_errors=True)
    WORK.mkdir(parents=True)
    place = ["--root-prefix", WORK / "micromamba", "--prefix", HOME, "--platform", "win-64"]
    subprocess.run(["micromamba", "create", "-qy", *place, "-c", "conda-forge", f"python={VERSION}"], check=True)
    # micromamba lays pip out as for Linux, and Windows would take that lib for Lib.
    for folder in ("lib", "bin"):
        shutil.rmtree(HOME / folder, ignore_errors=True)
    wine("wineboot", "--init")
    wine("winecfg", "-v", "win10")

    # Wine 8 has no CopyFile2, without which shutil copies by hand.
    (PACKAGES / "sitecustomize.py").write_text("import _winapi\n\ndel _winapi.CopyFile2\n", encoding="utf-8")
    # Nor has it ProcessPrng, which packages in Rust call. An older function does the same.
    library = WORK / "drive/drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        exports = WORK / "exports.def"
        exports.write_text(f"LIBRARY {library.name}\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n", "utf-8")
        subprocess.run(["ld", "-m", "i386pep", "--shared", "--entry", "0", "-o", library, exports], check=True)
    (WORK / "made").touch()


def install():
    # pip would choose the dependencies for Linux, whatever platform it is told.
    platform = ["--python-platform", "windows", "--python-version", VERSION, "--only-binary", ":all:"]
    wanted = ["-c", "constraints.txt", "-r", "pyproject.toml", "--extra", "all"]
    tools = ["hypothesis", "jsonschema", "pip", "pytest", "setuptools"]
    uv = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--target", PACKAGES]
    subprocess.run([*uv, *platform, *wanted, *tools], cwd=ROOT, check=True)
    # Windows' own pip, which makes gradeline.exe.
    (WORK / WHEEL_NAME).write_bytes(wheel())
    offline = ["--no-index", "--no-deps", "--no-compile", "--force-reinstall", "--no-warn-script-location"]
    wine(PYTHON, "-m", "pip", "--isolated", "install", "--quiet", *offline, (WORK / WHEEL_NAME).relative_to(ROOT))
    wine(HOME / "Scripts" / "gradeline.exe", "--version")


def main():
    if missing := [name for name in ("wine", "micromamba", "ld") if not shutil.which(name)]:
        sys.exit(
            f"This needs {' and '.join(missing)}. On Debian, the packages wine, wine64 and binutils have the rest."
        )
    if not (WORK / "made").exists():
        make_windows()
    install()
    arguments = sys.argv[1:] or ["-m", "not slow"]
    sys.exit(wine(PYTHON, "-m", "pytest", "-p", "no:cacheprovider", *arguments, check=False))


if __name__ == "__main__":
    main()
