"""What `compare` returns: tables, words, plots and the saved form.

`record` holds the numbers. The other modules each present a record in one way, and `comparison`
joins them into the class that users see.
"""
