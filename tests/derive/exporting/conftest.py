import shutil
import subprocess

import pytest


@pytest.fixture(scope="session")
def run_r(tmp_path_factory):
    """Runs a script in a fresh R, beside the given files, and returns its output."""
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed: Rscript is not on the path.")

    def run(script, files):
        folder = tmp_path_factory.mktemp("r")
        for name, text in {**files, "script.R": script}.items():
            (folder / name).write_text(text, encoding="ascii")
        # Compiling functions that are called a few times costs more than it saves.
        command = ["Rscript", "--vanilla", "-e", "invisible(compiler::enableJIT(0))"]
        done = subprocess.run(
            [*command, "-e", "source('script.R')"], cwd=folder, capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run
