from gradeline_example import SCIPY, SECANTS

from gradeline.testing import check_backend, check_formulation


def test_backend():
    check_backend(SCIPY)


def test_formulation():
    check_formulation(SECANTS)
