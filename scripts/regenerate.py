"""Write generated/ from the catalogue's declarations, or with --check only compare the two."""

import argparse
import sys
from pathlib import Path

from derive.build import catalogue_files, regenerate, stale_files


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if out of date")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parents[1] / "generated")
    options = parser.parse_args()
    if options.check:
        problems = stale_files(catalogue_files(), options.folder)
    else:
        problems = regenerate(options.folder)
    for name, problem in problems.items():
        print(f"{name}: {'' if options.check else 'was '}{problem}")
    if options.check and problems:
        print("Run scripts/regenerate.py and commit the result.")
        return 1
    print(f"{options.folder.name}/ is up to date.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
