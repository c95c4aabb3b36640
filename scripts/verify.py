"""Verify the catalogue, or the given models, and print the table of worst errors."""

import argparse
import sys

import derive
from derive.catalogue.registry import MODELS
from derive.verification.accuracy import accuracy_table


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(MODELS), help="names or model text")
    parser.add_argument("--rows", action="store_true", help="print every check, not the table")
    options = parser.parse_args()
    try:
        reports = [derive.verify(text) for text in options.models]
    except derive.DeclarationError as error:
        parser.error(str(error))
    print("\n".join(map(str, reports)) if options.rows else accuracy_table(reports))
    for report in reports:
        if not report.ok and not options.rows:
            print(report, file=sys.stderr)
    return 0 if all(reports) else 1


if __name__ == "__main__":
    sys.exit(main())
