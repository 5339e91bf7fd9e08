"""Compiled loops over the rows of a block, and the tricks that make them fast.

Kernels work segment by segment: segment s is rows `bounds[s]` to `bounds[s + 1]`, whose people share their rates.
"""
