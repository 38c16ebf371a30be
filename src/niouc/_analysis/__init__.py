"""`compare`: its arguments, the user's data and simulator, the budget and the checks."""
