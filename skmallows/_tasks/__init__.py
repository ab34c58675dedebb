"""Several tasks from each person, answered around a ranking of their own."""
