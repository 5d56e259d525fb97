import errno
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from gradeline.core.files.netcdf import write_netcdf


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_error_and_no_crash():
    with pytest.raises(OSError, match="space") as raised:
        write_netcdf(Path("/dev/full"), {"/": xr.Dataset({"cost": ("row", np.ones(9999))})})
    assert raised.value.errno == errno.ENOSPC
