"""Accruals, steering rules, and the scheme that joins one of each to its reserves."""
