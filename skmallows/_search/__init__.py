"""Global search: the moment method and the climb, put together."""
