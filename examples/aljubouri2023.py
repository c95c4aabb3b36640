"""Al-Jubouri (2023): Bayes estimates of the Fréchet law for centre-pivot irrigation machines."""

import lifedist as ld

data = ld.read_sample("pivot_irrigation")
prior = dict.fromkeys(["shape", "scale"], "gamma(shape=3, rate=2)")  # the source gives none
bayes = {"method": "bayes", "prior": prior}
fits = {
    "MLE": ld.fit("frechet", data),
    "squared": ld.fit("frechet", data, **bayes),
    "LINEX, a = 1": ld.fit("frechet", data, **bayes, loss="linex", a=1),
    "balanced, w = 0.5": ld.fit("frechet", data, **bayes, loss="balanced", w=0.5),
    "squared, by Lindley": ld.fit("frechet", data, **bayes, via="lindley"),
    "squared, shrunk to scale 2.5": ld.fit(
        "frechet", data, "shrinkage", estimator=bayes, guess={"scale": 2.5}
    ),
}
rows = [[name, *fit.params.values(), fit.law.sf(3)] for name, fit in fits.items()]
print(ld.Table(["estimator", "shape", "scale", "R(3)"], rows), end="\n\n")
print(ld.compare(data, ["frechet", "weibull"]))
