import subprocess
import sys

INTERRUPTED_AS_A_THREAD_STARTS = """
import threading
from gradeline.core.base.workers import worker_pool

start = threading.Thread.start

def interrupted(thread):
    start(thread)
    if threading.current_thread() is threading.main_thread():
        raise KeyboardInterrupt

threading.Thread.start = interrupted
try:
    worker_pool().submit(int)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_python_exits_after_ctrl_c_while_the_pool_starts():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_AS_A_THREAD_STARTS], capture_output=True, timeout=60)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, b"interrupted", b"")
