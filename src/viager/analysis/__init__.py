"""What is measured on a run: checks, indicators, liabilities, lifetimes and risk."""
