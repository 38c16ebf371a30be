"""Running the notebooks as DVC stages, in the checkout or in a folder of their own."""
