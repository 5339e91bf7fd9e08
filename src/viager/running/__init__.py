"""Whole jobs, from a configuration to a folder with its report."""
