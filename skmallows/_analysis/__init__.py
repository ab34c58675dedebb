"""What follows a fit: intervals, profiles, checks and comparisons."""
