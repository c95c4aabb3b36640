"""Naeem (2021): the Topp-Leone law and the failures of an ultrasound scanner."""

import lifedist as ld

data = ld.read_sample("sonar")
percentiles = {"method": "percentile_log_cdf", "positions": "blom"}
fits = {
    "ML": ld.fit("topp_leone", data),
    "PE": ld.fit("topp_leone", data, **percentiles),
    "mixture": ld.fit("topp_leone", data, "blend", second=percentiles, weight="bootstrap"),
}
times = [0.11, 0.5, 0.7, 0.9]
rows = [
    [name, fit.params["shape"], fit.law.mean(), *fit.law.sf(times)] for name, fit in fits.items()
]
print(ld.Table(["method", "shape", "mean life", *(f"R({t})" for t in times)], rows), end="\n\n")
print(ld.chi_square(fits["ML"], bins=[0.3, 0.4, 0.5, 0.6, 0.7, 0.8]), end="\n\n")
print(ld.goodness_of_fit(fits["ML"]))
