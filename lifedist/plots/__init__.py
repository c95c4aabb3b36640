"""Plots for a journal page. Each takes `ax=` and returns the axes that it drew on."""

from lifedist.plots.density import histogram
from lifedist.plots.functions import curves
from lifedist.plots.likelihood import profile
from lifedist.plots.probability import pp, qq, ttt
from lifedist.plots.steps import survival
from lifedist.plots.style import save
from lifedist.plots.surfaces import entropy_windows, surface

__all__ = [
    "curves",
    "entropy_windows",
    "histogram",
    "pp",
    "profile",
    "qq",
    "save",
    "surface",
    "survival",
    "ttt",
]
