"""Running a solver that cannot be stopped in a child process, which can."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from math import isfinite

from gradeline.plugin import Options, Problem, Solution, SolverError

CHILD = """
import pickle, sys
sys.path[:], task = pickle.load(sys.stdin.buffer)
solve, problem, options = pickle.loads(task)
del task
try:
    answer = solve(problem, options)
except Exception as error:
    answer = error
pickle.dump(answer, sys.stdout.buffer)
"""


def solve_in_child(solve: Callable[[Problem, Options], Solution], problem: Problem, options: Options) -> Solution:
    # Not multiprocessing, which would import the user's script again, and is barred in the workers of a pool.
    task = pickle.dumps((sys.path, pickle.dumps((solve, problem, options))))
    limit = options.time_limit if isfinite(options.time_limit) else None
    try:
        child = subprocess.run([sys.executable, "-P", "-c", CHILD], input=task, capture_output=True, timeout=limit)
    except subprocess.TimeoutExpired:
        return Solution("limit")
    if child.returncode:
        raise SolverError(f"The solver's process ended with the status {child.returncode}.")
    answer = pickle.loads(child.stdout)
    if isinstance(answer, Exception):
        raise answer
    return answer
