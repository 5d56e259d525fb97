"""A result, its tables and its storage."""
