"""Generated projects, and the conformance suites for backends and formulations."""

from gradeline.testing.backend_suite import check_backend
from gradeline.testing.conformance import ConformanceError
from gradeline.testing.formulation_suite import check_formulation
from gradeline.testing.generated import side_hill_network, write_project

__all__ = ["ConformanceError", "check_backend", "check_formulation", "side_hill_network", "write_project"]
