"""Any number of digits, from Arb."""
