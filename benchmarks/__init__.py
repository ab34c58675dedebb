"""The benchmarks. Run them with `python -m benchmarks`; see docs/development.md."""
