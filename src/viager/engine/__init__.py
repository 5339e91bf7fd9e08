"""The Mesa model: it puts processes and schemes together, steps them, and keeps the record and the checkpoints."""
