from types import SimpleNamespace

import made
import made_highway
import pytest

import gradeline

EXPORTS = ["landxml", "ifc", "dxf", "xlsx", "gpkg", "netcdf"]


def exported(result, folder, *more):
    result.write(folder, export=[*EXPORTS, *more], report=False)
    return SimpleNamespace(result=result, folder=folder, metres=result.project.units.metres)


@pytest.fixture(scope="session", params=["metric", "us"])
def job(request, tmp_path_factory):
    """The made job, priced and exported. Its coordinate system is in metres either way."""
    folder = tmp_path_factory.mktemp("job")
    return exported(
        made.priced(made.write_job(folder, request.param)), folder / "out! é.zip", "surface", "staking", "pdf"
    )


@pytest.fixture(scope="session")
def clipped(tmp_path_factory):
    """With no coordinate system, and profiles that reach past the roads."""
    folder = tmp_path_factory.mktemp("clipped")
    return exported(made.priced(made.write_job(folder, crs=None, clip=True)), folder / "out")


@pytest.fixture(scope="session")
def tabled(request, tmp_path_factory):
    """Solved, from area tables, with pits."""
    result = gradeline.solve(request.config.rootpath / "tests/cases/pits/project.toml", time_limit=3, gap=0.2)
    return exported(result, tmp_path_factory.mktemp("tabled"), "staking", "pdf")


@pytest.fixture(scope="session")
def highway(tmp_path_factory):
    folder, result = tmp_path_factory.mktemp("highway"), made_highway.priced(spacing=40)
    result.write(folder, export="landxml,dxf,xlsx,gpkg,staking", report=False)
    return SimpleNamespace(result=result, folder=folder)
