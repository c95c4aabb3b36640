"""Time lifedist beside its peers, on one thread, with default settings and the public API.

The peers come with `pip install -e ".[bench]"`. Each time is the median of several repeats.
"""

import argparse
import os
import sys

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"


def main() -> int:
    # Imported only now, since BLAS reads its thread count when it is loaded.
    from benchmarks.growth import GROWTH, first_fit_seconds
    from benchmarks.races import RACES

    from lifedist import Table

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help=f"any of: {', '.join(RACES)}, growth")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if strangers := set(options.only) - {*RACES, "growth"}:
        parser.error(f"unknown rows: {', '.join(sorted(strangers))}")
    results = [
        result
        for name, race in RACES.items()
        if name in (options.only or RACES)
        for result in race(options.repeats)
    ]
    if results:
        columns = ["work", "lifedist", "fastest peer", "speed-up", "target", "met", "worse optima"]
        print(Table(columns, [result.row() for result in results]).to_markdown())
    if "growth" in (options.only or ["growth"]):
        columns = ["work", "size", "time", "peak memory", "time at 10×", "memory at 10×"]
        print(Table(columns, [work.row() for work in GROWTH]).to_markdown())
        print(f"A new three-layer declaration to its first fit: {first_fit_seconds():.1f} s.")
    return int(any(result.worse for result in results))


if __name__ == "__main__":
    sys.exit(main())
