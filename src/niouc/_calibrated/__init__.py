"""This project's method and its warnings. docs/calibrated.md derives it."""
