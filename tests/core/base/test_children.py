import os
import stat
import sys
import threading
import time

import pytest

from gradeline.core.base.children import Child


@pytest.fixture
def child():
    yield (started := Child())
    started.stop()


def test_a_child_stays_for_the_next_call_and_passes_errors_on(child):
    first = child.call(os.getpid)
    with pytest.raises(ZeroDivisionError):
        child.call(divmod, 1, 0)
    with pytest.raises(TypeError, match="pickle"):
        child.call(eval, "__import__('threading').Lock()")
    assert child.call(os.getpid) == first != os.getpid()


def test_nothing_waits_on_standard_input(child):
    """On Windows, SciPy would hang as it loads."""
    assert not stat.S_ISFIFO(child.call(os.fstat, 0).st_mode)
    assert child.call(os.read, 0, 1, seconds=60) == b""


def test_a_child_that_is_stopped_or_dies_is_replaced(child):
    threading.Timer(0.1, (cancel := threading.Event()).set).start()
    for limit in ({"cancel": cancel}, {"seconds": 0.1}):
        with pytest.raises(TimeoutError):
            child.call(time.sleep, 600, **limit)
        assert not child.running
    for ending, status in ((os._exit, 7), (sys.exit, 1)):
        with pytest.raises(ChildProcessError, match=f"status {status}"):
            child.call(ending, status)
    assert child.call(abs, -2) == 2


def test_what_python_prints_as_it_starts_is_not_taken_for_an_answer(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('site ready' * 20_000, flush=True)\nprint('and more')")
    child = Child(environment=os.environ | {"PYTHONPATH": str(tmp_path)})
    try:
        assert child.call(len, "x" * 200_000, seconds=60) == 200_000
        assert child.call(divmod, 7, 2) == (3, 1)
    finally:
        child.stop()
