"""The estimators: each validates, calls a search and stores the result."""
