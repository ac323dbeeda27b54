"""What planning from a history would have done in each of its own cohorts."""
