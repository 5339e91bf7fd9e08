"""A run's tables, and its folder."""
