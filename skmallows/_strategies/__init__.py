"""Whole ways to fit, which combine the moment method, the search and tests."""
