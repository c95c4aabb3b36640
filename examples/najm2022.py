"""Najm (2022): four machines of a carpet factory, and the two systems that they form."""

import numpy as np

import lifedist as ld

machines = ["weaving1", "weaving2", "weaving3", "finishing"]
models = {
    "LR": "lindley_rayleigh",
    "SLR": "slash_lindley_rayleigh",
    "SLRP": "slash_lindley_rayleigh_poisson",
    "log-logistic": "loglogistic",
}
# Most of these fits warn that their best value is at the edge of the domain. Their
# log-likelihoods and reliabilities hold, but their parameters should not be reported.
fits = {(name, machine): ld.fit(models[name], machine) for machine in machines for name in models}
rows = [[*key, fit.loglik, fit.aic, fit.bic, fit.status] for key, fit in fits.items()]
print(ld.Table(["model", "machine", "loglik", "AIC", "BIC", "status"], rows), end="\n\n")

hours = np.arange(1, 9)
first, second, third, fourth = (fits["SLR", machine].law.sf(hours) for machine in machines)
series, parallel = first * second, 1 - (1 - third) * (1 - fourth)
print(
    ld.Table(
        ["hours", *machines, "series", "parallel"],
        zip(hours, first, second, third, fourth, series, parallel, strict=True),
        "Reliability under SLR. The first two machines are in series, the last two in parallel",
        "The systems' figures take the machines to be independent, which the data do not suggest.",
    )
)
