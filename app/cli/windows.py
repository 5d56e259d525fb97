"""What Windows must have that no Python package brings."""

import ctypes
import sys

from gradeline.core.base.errors import UnsupportedError

CPP_RUNTIME = "msvcp140.dll"


def require_cpp_runtime() -> None:
    """Without the runtime, some dependencies fail late, with a "DLL load failed" that names neither file nor remedy."""
    if sys.platform != "win32":
        return
    try:
        # This looks in the same folders as the import of an extension module does.
        ctypes.WinDLL(CPP_RUNTIME)
    except OSError as error:
        raise UnsupportedError(
            f"Gradeline needs the Microsoft Visual C++ runtime, and its {CPP_RUNTIME} could not be loaded. Install the "
            "Visual C++ Redistributable (x64) from https://aka.ms/vs/17/release/vc_redist.x64.exe, and try again."
        ) from error
