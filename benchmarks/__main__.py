"""`python -m benchmarks [NAME...]` prints each figure beside its baseline from the same run."""

import importlib
import os
import sys

from builder import collector

NAMES = ("cycle", "logic_scan", "cam_drag", "g_code", "programs", "modbus", "scope", "launch", "memory")

collector.relax()  # as the product does
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
print("| Work | Ours | Baseline | Ratio | Target |\n|---|---|---|---|---|")
for name in sys.argv[1:] or NAMES:
    for result in importlib.import_module(f"benchmarks.{name}").measure():
        print(result.row(), flush=True)
