"""Find the ranking questions in a table, whatever their layout, and choose one."""
