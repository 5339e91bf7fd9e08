"""Blocks of declared columns, keyed draws, stages, totals and messages. It knows nothing of pensions."""
