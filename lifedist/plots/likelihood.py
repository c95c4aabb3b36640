"""The profile likelihood."""

from matplotlib.axes import Axes

from lifedist.estimation.result import Fit
from lifedist.inference.profile import profile as find_profile
from lifedist.plots import style

# Beyond this ratio of the ends, the axis is logarithmic.
_WIDE = 30


@style.quiet
def profile(fit: Fit, target: str, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """The best log-likelihood at each value of a parameter or other target, with its interval."""
    found = find_profile(fit, target, level=level)
    interval, values = found.interval, found.values
    ax = style.axes(ax, interval.target, "Profile log-likelihood")
    ax.plot(values, found.loglik, **style.line(0))
    ax.plot(
        interval.estimate, fit.loglik, "o", color=style.INK, markersize=4, clip_on=False,
        label=f"Estimate {interval.estimate:.4g}",
    )  # fmt: skip
    limits = {interval.lower: interval.lower_open, interval.upper: interval.upper_open}
    words = [f"{limit:.4g}" + " (open)" * is_open for limit, is_open in limits.items()]
    label = f"{100 * level:g}% interval: {' to '.join(words)}"
    ax.axhline(found.cutoff, color=style.GREY, linewidth=0.8, linestyle="--", label=label)
    drop = fit.loglik - found.cutoff
    floor = found.cutoff - 1.2 * drop
    closed = [limit for limit, is_open in limits.items() if not is_open]
    ax.vlines(closed, floor, found.cutoff, color=style.GREY, linewidth=0.8, linestyle=":")
    if 0 < _WIDE * values[0] < values[-1]:
        ax.set_xscale("log")
    ax.set_ylim(floor, fit.loglik + 0.65 * drop)
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    style.legend(ax, fit.family.name)
    return ax
