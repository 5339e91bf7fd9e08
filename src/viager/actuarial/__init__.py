"""Life tables and annuity factors, as the engine uses them."""
