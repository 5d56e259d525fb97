"""Generated projects, and the conformance suites for backends and formulations."""

from gradeline.testing.generated import side_hill_network, write_project

__all__ = ["side_hill_network", "write_project"]
