"""The paper's method and its baselines, equation by equation."""
