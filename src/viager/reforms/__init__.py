"""Judging a change: differences between two runs, winners and losers, a lever's solution, and one person's pension."""
