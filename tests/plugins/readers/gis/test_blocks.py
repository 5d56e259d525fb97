import ezdxf
import numpy as np
import pytest
from gis_files import centrelines, context_in
from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline.core.base.errors import InputError


def drawing():
    """It has a block 'bend': from its base point, 40 m east and a quarter circle of 20 m radius to the left."""
    document = ezdxf.new(units=6)
    block = document.blocks.new("bend", base_point=(5, 7))
    block.add_lwpolyline([(5, 7, 0), (45, 7, np.tan(np.pi / 8)), (65, 27, 0)], "xyb")
    return document


def read(document, folder, **keys):
    document.saveas(folder / "a.dxf")
    context = context_in(folder)
    return centrelines(folder / "a.dxf", context, **keys), context.warnings


SCALES = st.sampled_from([1, -1, 2, -2, 0.5])
PLACINGS = st.tuples(SCALES, SCALES, st.integers(0, 359))


@pytest.mark.slow
@settings(max_examples=8, derandomize=True, deadline=None)
@given(inner=PLACINGS, outer=PLACINGS)
def test_nested_blocks_are_scaled_turned_and_mirrored(tmp_path_factory, inner, outer):
    document = drawing()
    keys = ("xscale", "yscale", "rotation")
    document.blocks.new("sheet").add_blockref("bend", (10, 20), dict(zip(keys, inner, strict=True)))
    document.modelspace().add_blockref("sheet", (1000, 2000), dict(zip(keys, outer, strict=True)))
    [line], _ = read(document, tmp_path_factory.mktemp("blocks"))
    x, y, _ = line.plan.locate(np.linspace(0, line.plan.end_station, 50))
    place = x + 1j * y
    for origin, (across, up, angle) in ((1000 + 2000j, outer), (10 + 20j, inner)):
        place = (place - origin) * np.exp(-1j * np.radians(angle))
        place = place.real / across + 1j * place.imag / up
    assert place[[0, -1]] == pytest.approx([0, 60 + 20j], abs=1e-6)
    astray = np.where(place.real < 40, place.imag, np.abs(place - (40 + 20j)) - 20)
    assert np.abs(astray).max() < 0.03


def test_a_mirrored_block_keeps_its_arc(tmp_path):
    document = drawing()
    document.modelspace().add_blockref("bend", (0, 0), {"extrusion": (0, 0, -1)})
    [line], _ = read(document, tmp_path)
    assert line.plan.start_curvature == pytest.approx([0, -1 / 20])
    assert np.ravel(line.plan.locate(np.array([line.plan.end_station]))[:2]) == pytest.approx([-60, 20])


def test_a_block_in_rows_takes_the_layer_that_it_is_placed_on(tmp_path):
    document = drawing()
    document.modelspace().add_blockref("bend", (0, 0), {"layer": "CL"}).grid((3, 1), (100, 1))
    document.modelspace().add_line((0, 0), (0, 500), {"layer": "FENCE"})
    lines, _ = read(document, tmp_path, layer="CL")
    assert sorted(line.plan.y[0] for line in lines) == pytest.approx([0, 100, 200])


def test_symbols_and_title_blocks_are_not_roads(tmp_path):
    document = drawing()
    document.blocks.new("tick").add_line((0, -1), (0, 1))
    space = document.modelspace()
    space.add_line((0, 0), (200, 0), {"layer": "CL"})
    space.add_blockref("tick", (100, 0), {"layer": "CL"})
    space.add_blockref("bend", (0, 300), {"layer": "TITLE"})
    [line], warnings = read(document, tmp_path)
    assert line.plan.end_station == 200
    assert "Blocks also have lines on 'TITLE'" in warnings[0]
    assert "left out 1 small blocks" in warnings[1]


@pytest.mark.parametrize(("levels", "copies", "message"), [(25, 1, "nested over 20"), (9, 10, "over 100,000 lines")])
def test_limits(tmp_path, levels, copies, message):
    document, name = drawing(), "bend"
    for level in range(levels):
        block = document.blocks.new(f"level{level}")
        for _ in range(copies):
            block.add_blockref(name, (0, 0))
        name = block.name
    document.modelspace().add_blockref(name, (0, 0))
    with pytest.raises(InputError, match=message):
        read(document, tmp_path)


def test_a_block_that_holds_itself(tmp_path):
    document = drawing()
    document.blocks["bend"].add_blockref("bend", (0, 0))
    document.modelspace().add_blockref("bend", (0, 0))
    with pytest.raises(InputError, match="'bend' holds itself"):
        read(document, tmp_path)
