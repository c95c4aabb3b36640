"""Abed Al-Amer (2021): the entropy of an MRI scanner's failure times, window by window."""

import lifedist as ld

times = ld.read_sample("mri").lower
# The Weibull-Pareto law has one parameter too many. With delta = 1 it loses no member.
fixed = {"delta": 1}
orders = [(1.5, 2), (0.5, 1.2)]

rows = []
for lower, upper in [(1, 2), (1, 3), (1, 4), (2.5, 3)]:
    inside = times[(times >= lower) & (times < upper)]
    fit = ld.fit(f"truncated(weibull_pareto, {lower}, {upper})", inside, fixed=fixed)
    whole = ld.fit("weibull_pareto", inside, fixed=fixed)
    entropies = [fit.law.entropy("varma", alpha=a, beta=b, weighted=True) for a, b in orders]
    shape, scale = fit.params["shape"], fit.params["scale"]
    rows.append([f"[{lower}, {upper})", fit.n, shape, scale, fit.aic - whole.aic, *entropies])

columns = ["window", "n", "shape", "scale", "delta AIC", *(f"WGE{order}" for order in orders)]
notes = [
    "delta AIC is that of the truncated law less that of the whole law, on the same times.",
    "WGE is the weighted generalised (Varma) entropy of the truncated law.",
]
print(ld.Table(columns, rows, "The truncated Weibull-Pareto law, fitted in each window", notes))
