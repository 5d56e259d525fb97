"""Plan geometry, surfaces and cross-sections."""
