"""Damaged files, and files that point at a server."""

import json
import socket

import ezdxf
import numpy as np
import pytest
import rasterio
import shapely
from gis_files import EAST, NORTH, centrelines, geojson, grid, height, terrain, write_lines, write_raster
from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline.core.base.errors import InputError

DEGREES = [(9.0, 48.0), (9.001, 48.001)]
KML = '<kml xmlns="http://www.opengis.net/kml/2.2">{}</kml>'
PLACEMARK = "<Placemark><name>{}</name><LineString><coordinates>9,48 9.001,48</coordinates></LineString></Placemark>"


@pytest.fixture
def url(monkeypatch):
    """The address of a local socket. The test fails if anything connects to it."""
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def virtual_raster(url):
    return (
        '<VRTDataset rasterXSize="40" rasterYSize="30"><Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>/vsicurl/{url}.tif</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


def test_virtual_rasters_fetch_nothing(tmp_path, url):
    path = write_raster(tmp_path / "a.tif", *grid())
    for name in ("b.tif", "a.tif.msk", "a.tif.ovr"):
        (tmp_path / name).write_text(virtual_raster(url))
    with pytest.raises(InputError, match="a VRT is not read"):
        terrain(tmp_path / "b.tif")
    assert height(terrain(path), EAST, NORTH) == pytest.approx(100)


def test_a_link_to_overviews_is_not_followed(tmp_path, url):
    path = write_raster(tmp_path / "a.tif", *grid())
    with rasterio.open(path, "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{url}.tif")
    with pytest.raises(InputError, match="points at another file"):
        height(terrain(path), EAST, NORTH)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".kml"])
def test_virtual_layers_fetch_nothing(tmp_path, url, suffix):
    source = f'<OGRVRTLayer name="a"><SrcDataSource>{url}.json</SrcDataSource></OGRVRTLayer>'
    (tmp_path / f"a{suffix}").write_text(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
    with pytest.raises(InputError):
        centrelines(tmp_path / f"a{suffix}")


def test_links_in_geojson_and_kml_are_not_followed(tmp_path, url):
    linked = json.loads(geojson(DEGREES)) | {"crs": {"type": "link", "properties": {"href": url}}}
    (tmp_path / "a.geojson").write_text(json.dumps(linked))
    assert len(centrelines(tmp_path / "a.geojson")) == 1
    (tmp_path / "a.kml").write_text(KML.format(f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>"))
    with pytest.raises(InputError, match="links are not followed"):
        centrelines(tmp_path / "a.kml")


def test_bombs(tmp_path):
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
    (tmp_path / "a.kml").write_text(
        f'<!DOCTYPE kml [<!ENTITY e0 "x">{entities}]>' + KML.format(PLACEMARK.format("&e9;"))
    )
    (tmp_path / "a.json").write_text("[" * 100_000)
    for name in ("a.kml", "a.json"):
        with pytest.raises(InputError):
            centrelines(tmp_path / name)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write_raster(folder / "a.tif", *grid(columns=4, rows=3))
    write_raster(folder / "b.asc", *grid(columns=4, rows=3), driver="AAIGrid")
    (folder / "c.xyz").write_text("0 0 1\n10 0 2\n0 10 3\n10 10 4.5\n")
    for name in ("d.shp", "d.gpkg", "d.geojson", "d.kml"):
        write_lines(folder / name, [shapely.LineString(DEGREES)], ["A"], "EPSG:4326")
    drawing = ezdxf.new("R12")
    drawing.modelspace().add_polyline2d([(0, 0, 0.5), (50, 0, 0)], "xyb")
    drawing.modelspace().add_arc((0, 0), 10, 0, 90)
    drawing.saveas(folder / "e.dxf")
    text = (folder / "e.dxf").read_text()
    (folder / "e.dxf").write_text("0\nSECTION\n2\n" + text[text.index("ENTITIES") :])
    return folder


@pytest.mark.parametrize("name", ["a.tif", "b.asc", "c.xyz", "d.shp", "d.gpkg", "d.geojson", "d.kml", "e.dxf"])
@settings(max_examples=50)
@given(
    where=st.integers(0, 9999),
    lost=st.integers(0, 4),
    gained=st.binary(max_size=4) | st.sampled_from([b"nan", b"e300", b"-", b" ", b"\n", b"0", b",", b"999999999"]),
)
def test_fuzz(samples, name, where, lost, gained):
    path = samples / name
    whole = path.read_bytes()
    at = where * 7919 % len(whole)
    path.write_bytes(whole[:at] + gained + whole[at + (len(gained) if b"\0" in whole else lost) :])
    try:
        if name < "d":
            surface = terrain(path)
            west, south, east, north = surface.bounds
            assert not (np.abs(surface.heights(np.linspace(west, east, 5), np.linspace(south, north, 5))) > 9000).any()
        else:
            assert all(0 < line.plan.end_station < np.inf for line in centrelines(path))
    except InputError as error:
        assert name in str(error)
    finally:
        path.write_bytes(whole)
