"""Writing netCDF so that a full disk is an ordinary error."""

from collections.abc import Collection, Mapping
from io import BytesIO
from pathlib import Path

import xarray as xr
from xarray.backends import H5NetCDFStore

COMPRESSION = {"zlib": True, "complevel": 1, "fletcher32": True}


def write_netcdf(path: Path, groups: Mapping[str, xr.Dataset], compressed: Collection[str] = ()) -> None:
    """`groups` are named by their paths, with "/" for the root.

    The file is made in memory, since HDF5 crashes the whole process when a disk fills under it.
    """
    import h5netcdf

    image = BytesIO()
    with h5netcdf.File(image, "w") as file:
        for group, data in groups.items():
            encoding = dict.fromkeys(data.variables, COMPRESSION) if group in compressed else {}
            data.dump_to_store(H5NetCDFStore(file, group=group, mode="w"), encoding=encoding)
    path.write_bytes(image.getbuffer())
