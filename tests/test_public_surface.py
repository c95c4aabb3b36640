"""The public names. Once released, none may be removed or renamed; add to a list deliberately."""

import inspect
import re
from pathlib import Path

import pytest

import derive as dv
import lifedist as ld

API = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")

# A function's arguments follow its name; those after * are keyword-only.
SURFACE = {
    dv: """DeclarationError G Model VerificationError p x
        check(model,*,where,claim) count(name,series,parameters) export(model,to,*,name)
        from_cdf(name,cdf,parameters,support,*,region,pdf,reference)
        from_sf(name,sf,parameters,support,*,region,pdf,reference)
        from_hazard(name,hazard,parameters,support,*,region,reference)
        from_pdf(name,pdf,parameters,support,*,region,reference)
        interval(names,lower,upper,*,closed,role,neutral,limits) positive(names,options)
        probability(names,options) real(names,options) region(condition,*,chart,coordinates)
        model(text,definitions) transformation(name,cdf,parameters,*,region,reference)
        verify(model)""",
    ld: """Family Fit Law LifedistError LifedistWarning Posterior Sample Table plots
        family(model,*,definitions) series(laws) parallel(laws) datasets() summarize(data)
        read_sample(source,*,time,event,entry,cutoff,count,lower,upper,sheet,decimal,between)
        kaplan_meier(data) fit(family,data,method,*,fixed,start,bounds,starts,options)
        fit_many(family,rows,method,*,event,fixed,start,bounds,starts,options)
        intervals(fit,targets,method,*,level,replicates,rng,resample,bias_corrected)
        profile(fit,target,*,level,points) goodness_of_fit(fit,*,replicates,rng)
        chi_square(fit,bins,*,spacing,closed,min_expected)
        likelihood_ratio(null,alternative,*,bootstrap,replicates,rng)
        truncated_poisson_test(counts,*,replicates,rng)
        compare(data,families,*,criterion,replicates,rng,progress)
        posterior(family,data,prior,method,*,hyperprior,fixed,bounds,steps,seed)
        study(design,out,*,workers,scheduler,definitions,progress,block_size,restart)""",
}
MEMBERS = {
    "Law": """pdf logpdf cdf logcdf sf logsf hazard cumhazard ppf isf rvs support params shape
        mean var std cv skewness kurtosis median mode geometric_mean moment central_moment
        incomplete_moment mean_residual_life mgf cf lorenz bonferroni stress_strength information
        entropy entropy_table entropy_grid tail hazard_shape order_statistic length_biased
        interval stats expect to_scipy""",
    "Posterior": "diagnostics draws estimate interval std table",
    "Table": "column records to_csv to_html to_latex to_markdown to_pandas",
}


def described(package, name):
    value = getattr(package, name)
    if not inspect.isfunction(value):
        return name
    words = []
    for parameter in inspect.signature(value).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(parameter.name)
    return f"{name}({','.join(words)})"


@pytest.mark.parametrize("package", SURFACE, ids=lambda package: package.__name__)
def test_the_exports_are_those_listed_and_documented(package):
    assert {described(package, name) for name in package.__all__} == set(SURFACE[package].split())
    assert set(package.__all__) <= set(re.findall(r"`(\w+)`", API))


@pytest.mark.parametrize("name", MEMBERS)
def test_the_methods_are_those_listed(name):
    members = {member for member in dir(getattr(ld, name)) if not member.startswith("_")}
    assert members - {"family", "values"} == set(MEMBERS[name].split())


@pytest.mark.parametrize("name", ["Model", "Family", "Fit"])
def test_documented_attributes_exist(name):
    instance = {
        "Model": dv.weibull,
        "Family": ld.family("weibull"),
        "Fit": ld.fit("weibull", "mri"),
    }
    (row,) = re.findall(rf"^\| `{name}` \|(.*)$", API, re.MULTILINE)
    attributes = set(re.findall(r"`([a-z_]+)`", row))
    assert len(attributes) > 5
    assert attributes <= set(dir(instance[name]))
