"""The fits behind the saved results beside this file, and the numbers that each must give.

``PYTHONPATH=<a release> python fit_calls.py FORMAT`` writes that release's results that are not
here yet, and adds to `numbers.json` what the same release reads from them. Nothing is rewritten.
"""

import json
import sys
import warnings
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm

import roc_models as rm

SAVED = Path(__file__).parent
NUMBERS = SAVED / "numbers.json"
BRIEF = {"draws": 12, "tune": 100, "chains": 2, "random_seed": 7, "progressbar": False}


def study():
    rng, patient = np.random.default_rng(7), np.arange(48) // 2
    sick, own = patient % 2, rng.normal(0, 0.6, 24)[patient]
    table = pd.DataFrame({"sick": sick, "patient": patient, "n": rng.integers(1, 4, 48)})
    table["age"] = rng.integers(40, 80, 24)[patient]
    table["site"] = np.where(patient % 4 < 2, "north", "south")
    table["x"], table["y"] = (
        np.round(gain * sick + own + rng.normal(size=48), 2) for gain in (1.5, 1)
    )
    table["grade"] = np.digitize(table["x"], [0, 0.8, 1.6])
    table["gappy"] = table["y"].where(table.index % 11 > 0)
    return table.assign(partly=table["sick"].where(patient % 5 > 0))


TABLE = study()
TEST = {"label": None, "reference": "sick", "sensitivity": (0.9, 0.03), "specificity": 0.95}
#: By the latest format of the release that wrote them. Format 2 is that of commit 14ba3fd.
CALLS = {
    2: {
        "rank-formula": {"covariates": "age + I(age**2) + site"},
        "rank-own-priors": {
            "covariates": ["age", "site"],
            "priors": {"sigma": 1.2},
            "direction": "lower",
            "score": -TABLE["x"],
        },
        "rank-ratings": {"score": "grade", "counts": "n"},
        "rank-cutpoints": {"store_latent": False, "equal_variance": True},
        "rank-clusters": {"cluster": "patient"},
        "rank-crossed-clusters": {"cluster": TABLE.index // 4, "counts": "n"},
        "rank-subgroups": {"by": "site"},
        "verification-covariate": {"label": "partly", "covariates": "age"},
        "verification-known": {"label": "partly", "verification": (0.7, 0.9), "counts": "n"},
        "latent-reference": {"method": "latent", "prevalence": (0.5, 0.1), **TEST},
        "latent-healthy": {
            "method": "latent",
            "label": None,
            "prevalence": 0.5,
            "healthy": np.linspace(-1.5, 1.5, 15),
        },
        "spline-counts": {"method": "spline", "counts": "n"},
        "spline-concave": {"method": "spline", "label": "partly", "concave": True},
        "joint-labelled": {"method": "joint", "score": ["x", "y"]},
        "joint-unverified": {"method": "joint", "score": ["x", "gappy"], "label": "partly"},
        "joint-reference": {"method": "joint", "score": ["x", "y"], "prevalence": 0.5, **TEST},
        "joint-unlabelled": {
            "method": "joint",
            "score": ["x", "y", "age"],
            "label": None,
            "prevalence": (0.5, 0.1),
            "correlated": [("x", "y")],
        },
        "bernstein-counts": {"method": "bernstein", "label": "partly", "counts": "n"},
        "bootstrap-paired": {
            "method": "bootstrap",
            "score": ["x", "y"],
            "cluster": "patient",
            "by": "site",
        },
    },
    3: {
        "rank-spread": {"covariates": "age + site", "spread": "site"},
        "verification-label-by": {"label": "partly", "cluster": "patient", "label_by": "cluster"},
        "joint-everything": {
            "score": ["x", "gappy"],
            "label": "partly",
            "covariates": "age",
            "spread": "age",
            "cluster": "patient",
            "label_by": "cluster",
        },
    },
}


def models_in(result):
    """Each ROC model's name, and the values of its covariates at which it is read."""
    for key, version in result.constant_data.data_vars.items():
        if key.endswith("roc_format"):
            about = json.loads(str(version[version.dims[0]].values[0]))
            variables = about["design"]["variables"] if about["design"] else {}
            prefix = key.removesuffix("roc_format")
            values = result.constant_data[prefix + "roc_variables"].values[0] if variables else []
            at = {
                name: levels[int(value)] if levels else float(value)
                for (name, levels), value in zip(variables.items(), values, strict=True)
            }
            yield prefix.removesuffix("::") or None, at or None


def numbers_of(result):
    """Lists of numbers, by the question that gives them."""
    found = {}
    for name, at in models_in(result):
        point = rm.operating_point(result, specificity=0.7, name=name, at=at)
        drawn = {
            "partial area": rm.auc(result, fpr=(0, 0.3), name=name),
            "curve": rm.roc_curve(result, [0.1, 0.5], name=name),
            **{key: point[key] for key in ("sensitivity", "threshold") if key in point},
        }
        own = {key: one.mean(("chain", "draw")) for key, one in drawn.items()}
        own["chance of disease"] = rm.disease_probability(result, name=name)[:4]
        own |= dict(rm.summary(result, name=name)[["mean", "sd"]].iterrows())
        for key, values in own.items():
            found[f"{name}: {key}" if name else key] = [float(f"{v:.8g}") for v in np.ravel(values)]
    return found


def write(name, keywords):
    result = rm.fit(**{"score": "x", "label": "sick", "data": TABLE, **BRIEF, **keywords})
    held = result.constant_data.data_vars.items()
    version = max(one.item() for key, one in held if key.endswith("roc_format"))
    result.to_netcdf(str(SAVED / f"format{version}-{name}-pymc{pm.__version__[0]}.nc"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rm.ROCWarning)
    latest = int(sys.argv[1])
    for name, keywords in CALLS.get(latest, {}).items():
        if not any(SAVED.glob(f"format?-{name}-pymc?.nc")):
            write(name, keywords)
    numbers = json.loads(NUMBERS.read_text()) if NUMBERS.exists() else {}
    for path in sorted(SAVED.glob(f"format[1-{latest}]-*.nc")):
        if path.stem not in numbers:
            numbers[path.stem] = numbers_of(az.from_netcdf(str(path)))
    lines = (f"{json.dumps(key)}: {json.dumps(numbers[key])}" for key in sorted(numbers))
    NUMBERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
