"""Local search from a given start: EM, and a climb on the mixture likelihood."""
