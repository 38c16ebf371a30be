"""Experiments of our own on the paper's theorems and its conclusion."""
