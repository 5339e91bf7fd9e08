"""The tables that are worked out from the engine's. `analysis.measures` calls them in turn."""
