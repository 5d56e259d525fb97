"""The search of the `exact` formulation."""
