"""Rankings as data: checks, conversion, merged rows, distances and pair counts."""
