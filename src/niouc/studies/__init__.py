"""This project's own evidence, for the notebooks. Not part of the stable interface."""
