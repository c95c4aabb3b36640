"""The wheel carries everything, and works away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]


def test_an_unpacked_wheel_fits_compiles_and_exports(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        names = archive.namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "derive",
        "lifedist",
    }
    assert {"derive/py.typed", "lifedist/py.typed"} <= set(names)
    code = (
        "import derive, lifedist as ld; print(ld.__file__);"
        "print(round(ld.fit('rayleigh', 'weaving1').loglik, 3));"
        "print(ld.family('exponentiated(uniform)')(2, 2).cdf(1));"
        "print('dexponential' in derive.export('exponential', 'r'))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    location, *results = done.stdout.splitlines()
    assert Path(location).is_relative_to(tmp_path), done.stderr
    assert results == ["-110.579", "0.25", "True"], done.stderr
