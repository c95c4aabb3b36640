import json
import shlex
from dataclasses import dataclass

import pytest

from lifedist.cli import main

DECLARATIONS = """
import derive as dv
from sympy import exp

print("chatter")
rate = dv.positive("rate")
decay = dv.from_sf("decay", exp(-rate * dv.x), [rate])
"""


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("LIFEDIST_TRACEBACK", raising=False)

    def run(line):
        status = main(shlex.split(line))
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(DECLARATIONS)
