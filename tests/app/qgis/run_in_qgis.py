"""Starts QGIS on a virtual screen with a new profile, and runs `in_qgis.py` in it. `make test-qgis` calls this."""

import argparse
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
WORK = HERE.parents[2] / "build" / "qgis"
# QGIS would fetch news and lists of plugins. Its proxy is a port of ours that takes no calls.
SETTINGS = """\
[proxy]
proxyEnabled=true
proxyType=HttpProxy
proxyHost=127.0.0.1
proxyPort={port}
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[PythonPlugins]
processing=true
"""
START = (
    "import runpy, sys; sys.path.insert(0, {here!r}); runpy.run_module('in_qgis', run_name='__main__', alter_sys=True)"
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qgis", default="qgis", help="the QGIS program")
    parser.add_argument("--program", default="", help="a gradeline to run, in place of setting one up with pip")
    parser.add_argument("-k", default="", help="only the tests whose names hold this")
    options = parser.parse_args()
    if missing := [name for name in (options.qgis, "xvfb-run") if not shutil.which(name)]:
        sys.exit(f"{missing[0]} was not found. On Debian: apt-get install qgis python3-qgis xvfb xauth")

    shutil.rmtree(WORK, ignore_errors=True)
    subprocess.run([sys.executable, "-m", "gradeline", "qgis", "--out", WORK / "gradeline-qgis.zip"], check=True)
    (WORK / "start.py").write_text(START.format(here=str(HERE)), encoding="utf-8")
    environment = os.environ | {
        "QT_QPA_PLATFORM": "xcb",
        "XDG_DATA_HOME": str(WORK / "data"),
        "XDG_CONFIG_HOME": str(WORK / "config"),
        "TEST_PROGRAM": options.program and str(Path(options.program).absolute()),
        "TEST_NAMES": options.k,
    }
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        (folder := WORK / "profiles" / "default" / "QGIS").mkdir(parents=True)
        for name in ("QGIS3.ini", "QGIS4.ini"):
            (folder / name).write_text(SETTINGS.format(port=closed.getsockname()[1]), encoding="utf-8")
        flags = ["--nologo", "--noversioncheck", "--profiles-path", WORK, "--code", WORK / "start.py"]
        command = ["xvfb-run", "--auto-servernum", options.qgis, *flags]
        sys.exit(subprocess.run(command, env=environment, cwd=WORK).returncode)


if __name__ == "__main__":
    main()
