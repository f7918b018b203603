"""Whether a band holds: against a known truth, or against rows left out."""
