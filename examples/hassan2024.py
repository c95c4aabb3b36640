"""Hassan (2024): survival from colon cancer. The source's Rayleigh-Pareto law is the Weibull."""

import lifedist as ld

data = ld.read_sample("colon_cancer")
family = ld.family("cubic_transmuted_weibull")
fits = {
    "MLE": ld.fit(family, data),
    "PER": ld.fit(family, data, "percentile_cdf", positions=(0.3, 0.25)),
    "CVM": ld.fit(family, data, "cvm"),
}
rows = [[name, *fit.params.values(), *fit.law.sf([3, 8])] for name, fit in fits.items()]
print(ld.Table(["method", *family.parameters, "S(3)", "S(8)"], rows), end="\n\n")
print(ld.compare(data, [fits["MLE"], "weibull"], replicates=0), end="\n\n")
print(ld.chi_square(fits["MLE"]))
