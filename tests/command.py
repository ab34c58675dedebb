"""The command, as its console script runs it."""

from importlib.metadata import entry_points

main = entry_points(group="console_scripts")["skmallows"].load()
