"""A wheel of the installed Gradeline. No package index has one, so the plugin carries it."""

import base64
import hashlib
import io
import os
import zipfile
from collections.abc import Mapping
from importlib import metadata, util
from pathlib import Path

from gradeline.core.base.errors import UnsupportedError
from gradeline.core.base.version import VERSION

WHEEL_NAME = f"gradeline-{VERSION}-py3-none-any.whl"
WHEEL_TAGS = b"Wheel-Version: 1.0\nGenerator: gradeline\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
# An editable install leaves each of these in a folder of its own.
PACKAGES = ("gradeline", "gradeline.core", "gradeline.formulations", "gradeline.backends", "gradeline.plugins")


def wheel() -> bytes:
    info = f"gradeline-{VERSION}.dist-info"
    files = {
        f"{package.replace('.', '/')}/{name}": content
        for package in PACKAGES
        for name, content in package_files(package).items()
    }
    files |= {f"{info}/{name}": _installed(name) for name in ("METADATA", "entry_points.txt")}
    files[f"{info}/WHEEL"] = WHEEL_TAGS
    record = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    return zipped(files)


def package_files(package: str) -> dict[str, bytes]:
    """By their paths within the package, without caches and hidden files."""
    spec = util.find_spec(package)
    assert spec and spec.origin
    folder = Path(spec.origin).parent
    found = (Path(parent, name) for parent, _, names in os.walk(folder, followlinks=True) for name in names)
    paths = {path.relative_to(folder).as_posix(): path for path in found}
    return {
        name: paths[name].read_bytes()
        for name in sorted(paths)
        if not any(part == "__pycache__" or part.startswith(".") for part in name.split("/"))
    }


def zipped(files: Mapping[str, bytes]) -> bytes:
    """The entries carry no date, so the same files give the same archive."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16  # a plain file that all may read
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _installed(name: str) -> bytes:
    for distribution in metadata.distributions(name="gradeline"):
        # The .egg-info that a build leaves in the source folder has no METADATA.
        if distribution.read_text("METADATA") and (text := distribution.read_text(name)):
            return text.encode()
    raise UnsupportedError('The plugin is made from an installed Gradeline. In its folder, run: pip install "."')


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
