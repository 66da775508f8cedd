"""`python -m benchmarks.one NAME` runs a benchmark in this process, where a profiler can see it."""

import importlib
import sys

from builder import collector

if __name__ == "__main__":
    collector.relax()  # as the product does
    for result in importlib.import_module(f"benchmarks.{sys.argv[1]}").measure():
        print(result.row(), flush=True)
