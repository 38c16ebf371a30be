"""The two models of Section 8: a quadratic with known means, and a tandem queue."""
