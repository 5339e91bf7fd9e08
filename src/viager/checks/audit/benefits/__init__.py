"""What a scheme adds to, or takes from, the pension that its accrual gives."""
