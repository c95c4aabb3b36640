"""Write generated/ and docs/catalogue.md from the declarations, or with --check only compare."""

import argparse
import sys
from pathlib import Path

from derive.build import catalogue_files, regenerate, stale_files
from derive.catalogue.page import catalogue_page

ROOT = Path(__file__).parents[1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if out of date")
    check = parser.parse_args().check
    folder, page, text = ROOT / "generated", ROOT / "docs" / "catalogue.md", catalogue_page()
    problems = stale_files(catalogue_files(), folder) if check else regenerate(folder)
    if not page.exists() or page.read_text(encoding="utf-8") != text:
        problems["docs/catalogue.md"] = "stale"
        if not check:
            page.write_text(text, encoding="utf-8", newline="\n")
    for name, problem in problems.items():
        print(f"{name}: {'' if check else 'was '}{problem}")
    if check and problems:
        print("Run scripts/regenerate.py and commit the result.")
        return 1
    print("Everything is up to date.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
