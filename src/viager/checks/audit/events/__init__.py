"""Life events against their rates, as actuaries hold actual against expected."""
