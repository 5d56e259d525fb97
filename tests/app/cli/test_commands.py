import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
from small_projects import CASES

import gradeline
from gradeline.cli import run
from gradeline.core.extension.exporter import Exporter
from gradeline.core.extension.hooks import hookimpl
from gradeline.testing import side_hill_network, write_project


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(CASES / "by-hand", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    # On a slow machine, lines of progress would join the errors that these tests read.
    monkeypatch.setattr("gradeline.cli.terminal.LOG_EVERY_SECONDS", float("inf"))
    return tmp_path


def command(words):
    return run(words.split())


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_solve_writes_the_contract(folder, capsys):
    assert command("solve project.toml --out out") == 0
    summary, printed = json.loads((folder / "out/summary.json").read_text()), capsys.readouterr()
    assert (summary["format"], summary["status"], summary["formulation"], summary["conflicts"]) == (
        1,
        "optimal",
        "exact",
        [],
    )
    assert [summary[key] for key in ("cost", "model_cost", "lower_bound")] == pytest.approx([14620] * 3, rel=1e-5)
    assert set(summary["seconds"]) == {"read", "optimize", "write"}
    headers = {
        name: (folder / f"out/{name}.csv").read_text().splitlines()[0] for name in ("stations", "profile", "hauls")
    }
    assert headers["stations"] == "road,station,x,y,ground,elevation,offset,grade,cut_soil,fill"
    assert headers["profile"] == "road,station,elevation,curve_length"
    assert headers["hauls"].startswith(
        "material,haul,from_road,from_station,from_pit,to_road,to_station,to_pit,volume,distance,cost"
    )
    assert (folder / "out/report.html").is_file() and not printed.err
    lines = [" ".join(line.split()) for line in printed.out.splitlines()]
    assert "true cost 14,620" in lines and "taken from the roadside 400" in lines


def test_price_lists_breaches_and_against_sets_them_beside_the_optimum(folder, capsys):
    (folder / "mine.csv").write_text("station,elevation\n0,101\n300,101\n")
    assert command("price project.toml --profile mine.csv --out priced --no-report") == 0
    assert "the elevation is 101 m, and must be 100 m (roads[1].controls[1].elevation)" in capsys.readouterr().out
    assert command("solve project.toml --against mine.csv --out out") == 0
    priced, both = (json.loads((folder / name / "summary.json").read_text()) for name in ("priced", "out"))
    # 4,000 m3 of fill: the pit's 600 at 7.4, and the rest from the roadside at 16.
    assert both["against"]["cost"] == priced["cost"] == pytest.approx(600 * 7.4 + 3400 * 16)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("A.csv", "100,100,2,0,20", "100,100,2,0,nan", ["A.csv", "line 7"]),
        ("A.csv", "100,100,2,0,20", "100,100,2,0,-20", ["A.csv", "line 7", "negative"]),
        ("A.csv", "200,99,-2", "50,99,-2", ["A.csv", "line 8"]),
        ("project.toml", "excavation = 4", "excavation = -4", ["project.toml", "excavation"]),
        ("project.toml", 'road = "A"', 'road = "B"', ["project.toml", "'B'"]),
        ("project.toml", 'material = "soil"', 'material = "soyl"', ["project.toml", "Did you mean 'soil'"]),
        ("project.toml", "A.csv", "gone.csv", ["gone.csv"]),
        ("project.toml", "max_grade", "max_grad", ["Did you mean 'max_grade'"]),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_results(folder, capsys, file, old, new, words):
    command("solve project.toml --out out --no-report")
    before = contents(folder / "out")
    replace_in(folder / file, old, new)
    assert command("solve project.toml --out out") == 2
    error = capsys.readouterr().err
    assert all(word in error for word in words), error
    assert contents(folder / "out") == before


@pytest.mark.parametrize(
    "options",
    [
        "--gap 5",
        "--gap nan",
        "--time-limit 0",
        "--tidy -1",
        "--backend cplex",
        "--backend highs:x",
        "--formulation uvaa",
        "--export dwg",
        "--out A.csv",
    ],
)
def test_bad_options_exit_2(folder, capsys, options):
    assert command(f"solve project.toml --out out {options}") == 2
    assert capsys.readouterr().err.startswith("Error: ")


def test_an_infeasible_run_exits_3_and_loses_nothing(folder, capsys):
    command("solve project.toml --out out --no-report")
    before = contents(folder / "out")
    replace_in(folder / "project.toml", "station = 100, elevation = 100", "station = 100, elevation = 120")
    assert command("check project.toml") == command("solve project.toml --out out") == 3
    summary = json.loads((folder / "out/summary.json").read_text())
    assert summary["status"] == "infeasible" and summary["conflicts"][0] in capsys.readouterr().out
    assert contents(folder / "out/earlier-1") == before


def test_no_solution_in_time_exits_4(folder):
    assert command("solve project.toml --out out --time-limit 0.000001") == 4
    assert json.loads((folder / "out/summary.json").read_text())["status"] == "no_solution"


def test_a_result_never_overwrites_an_input(folder, capsys):
    command("solve project.toml --out out --no-report")
    before = contents(folder / "out")
    assert command("price project.toml --profile out/profile.csv --out out") == 2
    assert "this is an input" in capsys.readouterr().err and contents(folder / "out") == before


def test_a_failing_exporter_leaves_earlier_results_whole(folder):
    class Broken:
        @hookimpl
        def gradeline_exporters(self):
            return [Exporter("broken", "broken.txt", lambda result, path: 1 / 0)]

    result = gradeline.solve("project.toml")
    result.write("out", report=False)
    before = contents(folder / "out")
    with pytest.raises(gradeline.GradelineError, match="ZeroDivisionError"):
        result.write("out", export=["broken"], plugins=[Broken()])
    assert contents(folder / "out") == before and len(list((folder / "out").iterdir())) == len(before)


def test_a_name_like_a_formula_stays_text_and_reads_back(folder, capsys):
    (folder / "project.toml").write_text((folder / "project.toml").read_text().replace('"A"', '"=1+1 [/b]"'))
    assert command("solve project.toml --out out --no-report") == command("check project.toml") == 0
    assert (folder / "out/stations.csv").read_text().splitlines()[1].startswith("'=1+1 [/b],")
    assert "=1+1 [/b]" in capsys.readouterr().out
    assert gradeline.price("project.toml", "out/profile.csv").cost == pytest.approx(14620)


def test_demo_is_optimal_and_keeps_an_edited_project(folder, capsys):
    assert command("demo --out demo --no-report") == 0
    first = json.loads((folder / "demo/summary.json").read_text())
    assert first["status"] == "optimal" and first["volumes"]["pit_waste"] > 0
    with (folder / "demo/project.toml").open("a") as project:
        project.write('\n[solve]\nformulation = "cuva-linear"\n')
    assert command("demo --out demo --no-report") == command("check demo/project.toml") == command("plugins") == 0
    assert json.loads((folder / "demo/summary.json").read_text())["formulation"] == "cuva-linear"
    assert "(found)" in capsys.readouterr().out


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_keeps_the_best_profile(tmp_path):
    project = write_project(side_hill_network(0, 400, 8, kind="layered-fill"), tmp_path)
    script = "from gradeline.cli import main, terminal; terminal.LOG_EVERY_SECONDS = 0; main()"
    arguments = ["solve", project, "--out", tmp_path / "out", "--gap", "0", "--time-limit", "300", "--no-report"]
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as child:
        next(line for line in child.stderr if line.startswith("Proving"))
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.communicate(timeout=60)[1]
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (child.returncode, summary["status"]) == (130, "feasible")
    assert gradeline.price(project, tmp_path / "out/profile.csv").cost == pytest.approx(summary["cost"], rel=1e-5)


def test_help_imports_no_numerical_library():
    script = "import sys; from gradeline.cli import run; run(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
