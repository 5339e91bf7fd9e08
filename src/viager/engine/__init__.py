"""The Mesa model, its blocks of people, and the year that it steps them through."""
