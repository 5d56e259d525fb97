"""The hull LP."""

from gradeline.core.job import Job, solve_once


def search(job: Job) -> None:
    solve_once(job)
