"""The steps of `route`, between a project and the search for its network."""
