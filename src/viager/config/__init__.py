"""The schema, merging, overrides, and values that change over time."""
