"""The measurements of docs/performance.md. `tools/benchmark.py` runs them."""
