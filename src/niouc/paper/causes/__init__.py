"""What would give the printed numbers that differ from ours. No table depends on it."""
