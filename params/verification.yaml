# The paper does not say how many replications its true queue means have. The verdicts assume the
# first number; the tally is also given for the second.
paper_true_replications: [1000, 10000]
