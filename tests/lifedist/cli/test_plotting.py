from pathlib import Path

import pytest
from matplotlib.image import imread


@pytest.mark.parametrize(
    ("line", "name", "signature"),
    [
        ("law weibull shape=0.5,2 scale=1 --show pdf,hazard", "p.pdf", b"%PDF"),
        ("profile exponential mri", "p.svg", b"<?xml"),
        ("surface gamma shape=1:3:5 scale=1:2:4 --target entropy --perspective", "p.svg", b"<?xml"),
        ("entropy gamma shape=2 scale=1 --lower 0:2:4 --upper 1:3:4", "p.PNG", b"\x89PNG"),
    ],
)
def test_each_plot_is_written_in_the_format_named(run, line, name, signature):
    assert run(f"plot {line} --out {name} --dpi 40").status == 0
    assert Path(name).read_bytes().startswith(signature)


def test_size_and_the_note_on_the_data(run):
    done = run(
        "plot data mri weibull --show histogram,survival,qq,pp,ttt --size 12 7 --dpi 30 --out p.png"
    )
    assert "95 rows" in done.out
    assert imread("p.png").shape[:2] == (210, 360)
