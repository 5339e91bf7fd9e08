"""Keyed random numbers, and the compiler settings of every kernel."""
