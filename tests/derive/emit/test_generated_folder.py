import ast
import os
import subprocess
import sys
from pathlib import Path

from derive.build import stale_files

ROOT = Path(__file__).parents[3]


def test_the_committed_modules_are_up_to_date():
    # A fresh process with its own hash seed also shows that the output is deterministic.
    command = [sys.executable, str(ROOT / "scripts" / "regenerate.py"), "--check"]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONHASHSEED": "random"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_stale_missing_and_leftover_files_are_found(tmp_path):
    for name in ("same.py", "edited.py", "extra.py"):
        (tmp_path / name).write_text("1\n")
    files = {"same.py": "1\n", "edited.py": "2\n", "absent.py": "3\n"}
    expected = {"absent.py": "missing", "edited.py": "stale", "extra.py": "left over"}
    assert stale_files(files, tmp_path) == expected


def test_modules_import_only_numpy_scipy_and_the_standard_library():
    imported = {
        node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
        for path in (ROOT / "generated").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert imported == {"itertools", "typing", "numpy", "scipy"}
