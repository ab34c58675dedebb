"""MaxDiff and pairs. The user, or names in the header, say what the columns are."""
