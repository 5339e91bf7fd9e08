"""How each built-in accrual counts one person's rights."""
