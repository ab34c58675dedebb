"""Results meant for people, as text or HTML."""
