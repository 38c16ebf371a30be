"""The printed numbers, and whether ours agree with them."""
