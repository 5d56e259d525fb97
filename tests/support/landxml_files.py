"""Small LandXML files, written for the tests. Points are given as (easting, northing)."""

import numpy as np

from gradeline.core.base.units import UNITS
from gradeline.core.extension.registry import Registry
from gradeline.core.files.context import ReadContext
from gradeline.core.settings.centrelines import CentrelineSource
from gradeline.core.settings.inputs import TableSource
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.inputs.surveying import read
from gradeline.plugins.readers import landxml, tables

REGISTRY = Registry([landxml, tables])
METRES = '<Units><Metric linearUnit="meter"/></Units>'
FEET = '<Units><Imperial linearUnit="foot"/></Units>'
SOURCES = {"terrain": SurfaceSource, "centrelines": CentrelineSource, "ground": TableSource, "profiles": TableSource}


def document(*parts, units=METRES):
    return f'<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">\n{units}\n{"".join(parts)}\n</LandXML>\n'


def point(tag, place):
    return f"<{tag}>{place[1]:.9f} {place[0]:.9f}</{tag}>"


def line(start, end):
    return f"<Line>{point('Start', start)}{point('End', end)}</Line>"


def curve(start, centre, end, attributes='rot="ccw"'):
    return f"<Curve {attributes}>{point('Start', start)}{point('Center', centre)}{point('End', end)}</Curve>"


def spiral(start, end, attributes):
    return f"<Spiral {attributes}>{point('Start', start)}{point('End', end)}</Spiral>"


def alignment(geometry=None, more="", name="A", start=0):
    geometry = geometry or line((0, 0), (100, 0))
    return (
        f'<Alignments><Alignment name="{name}" staStart="{start}"><CoordGeom>{geometry}</CoordGeom>\n{more}'
        "</Alignment></Alignments>\n"
    )


def design(pvis, name="FG"):
    return f'<Profile><ProfAlign name="{name}">{pvis}</ProfAlign></Profile>'


def ground(*lists, attributes='name="EG"'):
    points = "".join(f"<PntList2D>{each}</PntList2D>" for each in lists)
    return f"<Profile><ProfSurf {attributes}>{points}</ProfSurf></Profile>"


def surface(height, xs=(-100, 200), ys=(-100, 100), name="EG", hidden=lambda x, y: False):
    """A mesh on these grid lines. `hidden` says from its middle whether a cell is a hole."""
    points = [(x, y) for y in ys for x in xs]
    text = "".join(f'<P id="{n}">{y:.9f} {x:.9f} {height(x, y):.9f}</P>\n' for n, (x, y) in enumerate(points, 1))
    faces = ""
    for row, column in np.ndindex(len(ys) - 1, len(xs) - 1):
        a, above = row * len(xs) + column + 1, len(xs)
        flag = ' i="1"' if hidden((xs[column] + xs[column + 1]) / 2, (ys[row] + ys[row + 1]) / 2) else ""
        faces += f"<F{flag}>{a} {a + 1} {a + above + 1}</F><F{flag}>{a} {a + above + 1} {a + above}</F>\n"
    return (
        f'<Surfaces><Surface name="{name}"><Definition surfType="TIN"><Pnts>{text}</Pnts><Faces>{faces}</Faces>'
        "</Definition></Surface></Surfaces>\n"
    )


def read_file(path, kind, units="metric", frame=None, **keys):
    """What the reader gives, and its context."""
    context = ReadContext(path.parent, UNITS[units], crs=frame)
    return read(kind, SOURCES[kind](file=path.name, **keys), context, REGISTRY), context


def read_text(folder, kind, text, **keys):
    path = folder / "job.xml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_file(path, kind, **keys)
