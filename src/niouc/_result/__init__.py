"""What `compare` returns: tables, words, plots and the saved form."""
