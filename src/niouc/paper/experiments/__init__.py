"""The runs behind each figure and table."""
