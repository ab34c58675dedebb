"""Find the ranking in a table: a grid, its header, then one of four layouts."""
