"""People in columns, and what happens to them outside any pension scheme."""
