"""The command line. Command modules import the rest of Gradeline only when they run, so that `--help` is quick."""

import os
import sys
import threading
from typing import Annotated

import typer

from gradeline.cli import aligning, demo, editing, inspecting, qgis, research, routing, solving, starting, sweeping
from gradeline.cli.common import BAD_INPUT, INTERRUPTED, NO_SOLUTION
from gradeline.cli.verbosity import Verbose, logging_to_terminal, with_verbosity
from gradeline.core.base.version import VERSION

# Rich's help pages would double the time to start.
app = typer.Typer(rich_markup_mode=None, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    demo.demo,
    starting.init,
    inspecting.check,
    solving.solve,
    solving.price,
    editing.edit,
    aligning.align,
    routing.route,
    research.compare,
    research.fits,
    sweeping.sweep,
    inspecting.model,
    inspecting.plugins,
    inspecting.schema,
    qgis.qgis,
):
    app.command()(with_verbosity(command))


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"gradeline {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
    embedded: Annotated[
        bool, typer.Option("--embedded", help="For other programs: mark progress, and stop when the input closes.")
    ] = False,
    verbose: Verbose = 0,
) -> None:
    """The cheapest grade line and earthwork plan for a road network, with a bound on its cost."""
    from gradeline.cli.windows import require_cpp_runtime

    require_cpp_runtime()
    context.with_resource(logging_to_terminal(verbose))
    if embedded:
        from gradeline.cli import embedding, terminal

        terminal.embedded = True
        embedding.interrupt_when_input_closes()


def run(arguments: list[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    from gradeline.core.base.errors import GradelineError, SolverError

    try:
        app(arguments, prog_name="gradeline")
    except SystemExit as stop:
        return int(stop.code or 0)
    except GradelineError as error:
        for problem in error.problems:
            print(f"Error: {problem}", file=sys.stderr)
        return NO_SOLUTION if isinstance(error, SolverError) else BAD_INPUT
    except MemoryError:
        print("Error: out of memory. Space the stations wider, or split the project.", file=sys.stderr)
        return NO_SOLUTION
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # On Windows, a file or a pipe would get a code page, in which a road's name may not fit.
        encoding = None if stream.isatty() or os.environ.get("PYTHONIOENCODING") else "utf-8"
        stream.reconfigure(encoding=encoding, errors="backslashreplace", line_buffering=True)  # type: ignore[union-attr]
    status = run()
    if any(thread.name == "gradeline-solver" for thread in threading.enumerate()):
        # A solver that was left behind would crash the interpreter's shutdown.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
