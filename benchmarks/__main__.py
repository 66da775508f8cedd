"""`python -m benchmarks` prints each figure beside its baseline from the same run."""

from benchmarks import cycle, logic_scan

print("| Work | Ours | Baseline | Ratio | Target |\n|---|---|---|---|---|")
for result in (cycle.measure(), *logic_scan.measure()):
    print(result.row())
