"""Finding the likeliest mixture: the population search, and plain EM."""
