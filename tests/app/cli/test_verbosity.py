"""-v, -vv and trace.csv."""

import logging

import pandas as pd
import pytest


def test_the_trace_ends_at_the_result_and_each_flag_says_more(command, cases, tmp_path):
    logs = []
    for flags in ([], ["-v"], ["-vv"]):
        status, _, errors = command(
            "solve", cases / "one-road", "--out", tmp_path / f"out{len(logs)}", "--export", "trace", *flags
        )
        assert status == 0
        logs.append(errors.splitlines())
    assert len(logs[0]) < len(logs[1]) < len(logs[2])
    assert not logging.getLogger("gradeline").handlers
    trace = pd.read_csv(tmp_path / "out1/trace.csv")
    assert trace.seconds.is_monotonic_increasing
    assert trace.cost.iloc[-1] == pytest.approx(10_167.09, rel=1e-3) and trace.bound.iloc[-1] <= trace.cost.iloc[-1]
