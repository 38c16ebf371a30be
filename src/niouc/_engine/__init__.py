"""Random streams, resampling, experiments, workers, and the few shared utilities."""
