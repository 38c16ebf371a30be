"""The paper's models and studies, for the notebooks. Not part of the stable interface."""
