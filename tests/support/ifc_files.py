"""Small IFC 4.3 files, written for the tests as text."""

import math
from itertools import count


class Ifc:
    def __init__(self, unit="$,.METRE.", degrees=False):
        """`unit` is an SI unit's prefix and name, or the metres in another."""
        self.rows, self.ids = [], count(1)
        angle = self.add("IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.)")
        if degrees:
            angle = self._converted("PLANEANGLE", math.pi / 180, angle)
        units = self.add(f"IFCUNITASSIGNMENT(({self.length_unit(unit)},{angle}))")
        self.context = self.add(f"IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,{self.axes(0, 0, 0)},$)")
        self.rooted("IFCPROJECT", "Job", f"$,$,$,({self.context}),{units}")

    def add(self, text):
        self.rows.append(f"#{next(self.ids)}={text};")
        return self.rows[-1].partition("=")[0]

    def rooted(self, kind, name, rest):
        return self.add(f"{kind}('{len(self.rows):022}',$,'{name}',$,{rest})")

    def _converted(self, kind, factor, base):
        measure = self.add(f"IFCMEASUREWITHUNIT(IFC{kind}MEASURE({factor!r}),{base})")
        return self.add(f"IFCCONVERSIONBASEDUNIT($,.{kind}UNIT.,'other',{measure})")

    def length_unit(self, unit):
        if isinstance(unit, str):
            return self.add(f"IFCSIUNIT(*,.LENGTHUNIT.,{unit})")
        return self._converted("LENGTH", unit, self.length_unit("$,.METRE."))

    def point(self, *place):
        return self.add(f"IFCCARTESIANPOINT(({reals(*place)}))")

    def axes(self, x, y, z, turn=0):
        east = self.add(f"IFCDIRECTION(({reals(math.cos(turn), math.sin(turn), 0)}))")
        return self.add(f"IFCAXIS2PLACEMENT3D({self.point(x, y, z)},$,{east})")

    def on_map(self, system, east, north, height, turn=0, scale=1, unit=None):
        target = self.add(f"IFCPROJECTEDCRS('{system}',$,$,$,$,$,{self.length_unit(unit) if unit else '$'})")
        numbers = reals(east, north, height, math.cos(turn), math.sin(turn), scale)
        self.add(f"IFCMAPCONVERSION({self.context},{target},{numbers})")

    def alignment(self, name, plan=(), profile=(), placement="$", shape="$"):
        """`plan` has (type, x, y, direction, radius, radius, length)."""
        alignment = self.rooted("IFCALIGNMENT", name, f"$,{placement},{shape},$")
        segments = [
            f"IFCALIGNMENTHORIZONTALSEGMENT($,$,{self.point(x, y)},{reals(*rest)},$,.{kind}.)"
            for kind, x, y, *rest in plan
        ]
        if plan:
            self._layout(alignment, "IFCALIGNMENTHORIZONTAL", "", segments)
        if profile:
            self.profile(alignment, "", profile)
        return alignment

    def profile(self, alignment, name, segments):
        """`segments` has (type, distance, length, height, grade, grade)."""
        texts = [f"IFCALIGNMENTVERTICALSEGMENT($,$,{reals(*rest)},$,.{kind}.)" for kind, *rest in segments]
        self._layout(alignment, "IFCALIGNMENTVERTICAL", name, texts)

    def _layout(self, alignment, kind, name, texts):
        layout = self.rooted(kind, name, "$,$,$")
        self.relate("NESTS", alignment, [layout])
        self.relate("NESTS", layout, [self.rooted("IFCALIGNMENTSEGMENT", "", f"$,$,$,{self.add(t)}") for t in texts])

    def relate(self, how, whole, parts):
        self.rooted(f"IFCREL{how}", "", f"{whole},({','.join(parts)})")

    def text(self, schema="IFC4X3_ADD2"):
        header = "FILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');"
        data = "\n".join(self.rows)
        return (
            f"ISO-10303-21;\nHEADER;\n{header}\nFILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n{data}\nENDSEC;\n"
            "END-ISO-10303-21;\n"
        )


def reals(*numbers):
    return ",".join(f"{number:.12f}" for number in numbers)
