"""The result that users get: the core's, with the ways to write, save and draw it."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from gradeline.core.results import result
from gradeline.core.results.storage import save_result
from gradeline.inputs.loading import Project
from gradeline.outputs.writing import write_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(result.Result):
    """The outcome of solving a project or pricing a profile. The report's libraries load only when it is drawn."""

    project: Project

    def write(
        self,
        folder: str | PathLike[str],
        *,
        export: Iterable[str] = (),
        report: bool = True,
        plugins: Iterable[object] = (),
    ) -> list[Path]:
        """Write the results into a folder, all or none, and return their paths."""
        return write_result(self, Path(folder), export, report, plugins)

    def to_netcdf(self, path: str | PathLike[str]) -> None:
        """Save the whole result, for `gradeline.open_result`."""
        save_result(self, Path(path))

    def plot_profile(self, road: str | None = None) -> "Figure":
        """Ground and grade line of a road, by default the first."""
        from gradeline.plugins.report.figures import plot_profile

        return plot_profile(self, road)

    def plot_mass_haul(self, road: str | None = None) -> "Figure":
        """The mass-haul diagram of a road, by default the first."""
        from gradeline.plugins.report.figures import plot_mass_haul

        return plot_mass_haul(self, road)

    def plot_plan(self) -> "Figure":
        """The roads on the map, with their cut and fill."""
        from gradeline.plugins.report.figures import plot_plan

        return plot_plan(self)

    def _repr_html_(self) -> str:
        from gradeline.plugins.report.notebook import result_html

        return result_html(self)
