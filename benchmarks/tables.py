"""Time and peak memory of reading an area table of 3.5 million rows: python benchmarks/tables.py (Linux, macOS)."""

import resource
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from gradeline.core.base.units import UNITS
from gradeline.core.files.context import ReadContext
from gradeline.core.settings.inputs import TableSource
from gradeline.plugins.readers.tables import read_areas

STATIONS, ROWS = 152_000, 23
# What starts each row of a station, and ends it.
FORMS = {"plain numbers": ("{0}", ""), "with 1+234 stations and remarks": ("{1}+{2:03}", ",checked")}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "areas.csv")
        for form, (station, remark) in FORMS.items():
            rows = "".join(f"{station},509.308,{row - 11},17.309,46.252,8.44,{row}{remark}\n" for row in range(ROWS))
            with path.open("w") as file:
                file.write(f"station,ground,offset,cut_soil,cut_hardpan,cut_rock,fill{remark}\n")
                file.writelines(rows.format(at, *divmod(at, 1000)) for at in range(0, 10 * STATIONS, 10))
            context = ReadContext(path.parent, UNITS["metric"], ("soil", "hardpan", "rock"))
            started = perf_counter()
            size = read_areas(path, TableSource(file=path.name), context).offset.size
            seconds = perf_counter() - started
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            print(f"{size:,} rows, {form}: {seconds:.1f} s, peak memory so far {peak / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
