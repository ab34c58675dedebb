"""The record of a fit: its parameters, and what was measured on its training rows."""
