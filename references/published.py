"""Numbers from outside this package, with their origins, and the data that they describe."""

from typing import NamedTuple

from references.data import study


class Marker(NamedTuple):
    auc: float
    variance: float
    interval: tuple
    labroc: tuple | None = None  # a and b
    direction: str = "higher"


class Pair(NamedTuple):
    difference: float
    z: float
    p_value: float


class FromR(NamedTuple):
    study: str
    label: str
    markers: dict
    pairs: dict

    @property
    def data(self):
        return study(self.study).dropna(subset=self.label)

    @property
    def directions(self):
        return {name: marker.direction for name, marker in self.markers.items()}


# From pROC 1.18.0 (Robin et al., 2011), with direction = ">" where cases score lower:
#     r <- roc(label, score, levels = c(0, 1), direction = "<")
#     auc(r); var(r, method = "delong"); ci.auc(r, method = "delong")
#     roc.test(r, other, method = "delong", paired = TRUE)
# LABROC's a and b are from the R package ordinal. `category` numbers the distinct scores in
# order, with neighbours merged where they hold one and the same class:
#     m <- clm(category ~ label, scale = ~ label, link = "probit")
#     b <- exp(-m$zeta); a <- m$beta * b
FROM_R = {
    "pancreas": FromR(
        "pancreas",
        "status",
        {
            "ca199": Marker(
                0.8614379085, 0.0009356769052, (0.8014848911, 0.9213909259), (1.188390, 0.429926)
            ),
            "ca125": Marker(
                0.7055555556, 0.00219291687, (0.6137732051, 0.797337906), (0.719979, 1.001185)
            ),
        },
        {"ca199 - ca125": Pair(0.1558823529, 2.722064603, 0.006487545874)},
    ),
    "hanley_mcneil": FromR(
        "hanley_mcneil",
        "status",
        {
            "rating": Marker(
                0.8931710615, 0.0009439892703, (0.8329523277, 0.9533897954), (1.656782, 0.713002)
            ),
        },
        {},
    ),
    "asah": FromR(
        "asah",
        "status",
        {
            "s100b": Marker(
                0.7313685637, 0.002668682457, (0.6301182118, 0.8326189156), (0.739066, 0.639206)
            ),
            "ndka": Marker(
                0.6119579946, 0.003190810549, (0.5012449993, 0.7226709899), (0.350880, 0.896199)
            ),
            "wfns": Marker(
                0.8236788618, 0.001469914709, (0.7485348878, 0.8988228358), (1.540876, 1.139721)
            ),
        },
        {
            "s100b - ndka": Pair(0.1194105691, 1.390770026, 0.1642951752),
            "s100b - wfns": Pair(-0.0923102981, -2.208983591, 0.02717578223),
            "ndka - wfns": Pair(-0.2117208672, -2.797775919, 0.005145579707),
        },
    ),
    "eoc_full": FromR(
        "eoc",
        "status_full",
        {
            "ca125": Marker(0.8746631426, 0.0004206513249, (0.8344647006, 0.9148615847)),
            "ca153": Marker(0.7132825456, 0.0009797428768, (0.6519340174, 0.7746310738)),
        },
        {"ca125 - ca153": Pair(0.161380597, 5.181485179, 2.201260832e-07)},
    ),
    "eoc_verified_only": FromR(
        "eoc",
        "status",
        {
            "ca125": Marker(0.865816886, 0.0007026812462, (0.8138618951, 0.9177718768)),
            "ca153": Marker(0.743558114, 0.001333203194, (0.671993841, 0.815122387)),
        },
        {"ca125 - ca153": Pair(0.1222587719, 3.220476512, 0.001279776793)},
    ),
    "psa_last": FromR(
        "psa_last",
        "status",
        {
            "total_psa": Marker(0.877665996, 0.0008494480344, (0.8205422737, 0.9347897182)),
            "free_ratio": Marker(
                0.7865191147, 0.001465949334, (0.7114765668, 0.8615616626), direction="lower"
            ),
        },
        {"total_psa - free_ratio": Pair(0.09114688129, 2.420932463, 0.01548075313)},
    ),
    "suicide": FromR(
        "suicide",
        "status",
        {
            "dsi": Marker(0.9237791219, 0.0006037193665, (0.8756214321, 0.9719368117)),
        },
        {},
    ),
}

# From the same pROC: the threshold and sensitivity at Youden's point.
YOUDEN = {
    ("pancreas", "ca199"): (36.1, 0.75555556),
    ("pancreas", "ca125"): (12.8, 0.75555556),
    ("hanley_mcneil", "rating"): (3.5, 0.8627451),
    ("asah", "s100b"): (0.205, 0.63414634),
    ("asah", "ndka"): (11.08, 0.70731707),
    ("asah", "wfns"): (3.5, 0.63414634),
    ("eoc_full", "ca125"): (1.936061007, 0.64583333),
    ("eoc_full", "ca153"): (0.6193463385, 0.54166667),
    ("eoc_verified_only", "ca125"): (1.936061007, 0.71929825),
    ("eoc_verified_only", "ca153"): (1.37580402, 0.45614035),
    ("psa_last", "total_psa"): (3.255, 0.8028169),
    ("psa_last", "free_ratio"): (0.204822695, 0.71830986),
    ("suicide", "dsi"): (1.5, 0.88888889),
}

# Means and standard deviations of the rank model's posterior, with no Monte Carlo. A program apart
# from this package integrated the exact rank likelihood over a grid of parameters, to about 0.001.
# `Grid(score, label).weights(log_prior)` in tests/helpers.py does the same sum. The priors are:
#     default      sigma ~ LogNormal(0, 0.75), mu ~ Normal(0, 1.5 sqrt(1 + sigma^2))
#     published    a density of 1 / sigma on (mu, sigma)
#     informative  mu ~ Normal(2, 0.3), sigma ~ LogNormal(0, 0.2)
POSTERIORS = {
    "pancreas ca125": {
        "default": {"a": (0.7145, 0.1877), "b": (1.0249, 0.1334), "auc": (0.6895, 0.045)},
        "published": {"a": (0.7175, 0.1878), "b": (1.0169, 0.1347), "auc": (0.6909, 0.045)},
        "informative": {"a": (1.0274, 0.1606), "b": (0.9452, 0.1018), "auc": (0.7707, 0.0327)},
    },
    "pancreas ca199": {
        "default": {"a": (1.1953, 0.1588), "b": (0.471, 0.0856), "auc": (0.8574, 0.0304)},
        "published": {"a": (1.182, 0.1582), "b": (0.4367, 0.0833), "auc": (0.8577, 0.0305)},
        "informative": {"a": (1.2908, 0.1507), "b": (0.6442, 0.0761), "auc": (0.859, 0.0245)},
    },
    "hanley_mcneil rating": {
        "default": {"a": (1.6749, 0.3083), "b": (0.771, 0.2216), "auc": (0.9017, 0.0313)},
        "published": {"a": (1.6226, 0.3121), "b": (0.6961, 0.2216), "auc": (0.9018, 0.0323)},
        "informative": {"a": (1.8228, 0.2636), "b": (0.9105, 0.1384), "auc": (0.9078, 0.0234)},
    },
    "asah s100b": {
        "default": {"a": (0.7423, 0.1958), "b": (0.677, 0.1178), "auc": (0.7273, 0.0509)},
        "published": {"a": (0.7339, 0.196), "b": (0.6472, 0.1184), "auc": (0.7276, 0.0515)},
        "informative": {"a": (1.0632, 0.1607), "b": (0.7238, 0.0918), "auc": (0.8031, 0.0324)},
    },
}
# The same, under the default prior and good to about 0.003. Five controls lie below five cases.
SEPARATED_AUC = (0.9445, 0.0773)
# CA 19-9, verified above its median and in every third row, with a uniform prior on the prevalence.
PARTLY_VERIFIED = {
    "a": (1.1671, 0.1912),
    "b": (0.4635, 0.096),
    "auc": (0.8511, 0.0389),
    "prevalence": (0.6421, 0.0527),
}

# From the same likelihood: a and b at its maximum, and its log ratio at (1, 0.8) against (0, 1).
RANK_LIKELIHOODS = {
    "pancreas ca125": ({"a": 0.7197, "b": 1.0109}, 3.753),
    "pancreas ca199": ({"a": 1.1914, "b": 0.4445}, 28.6872),
    "hanley_mcneil rating": ({"a": 1.655, "b": 0.7192}, 27.1152),
    "asah s100b": ({"a": 0.7455, "b": 0.662}, 11.2921),
}


class Designed(NamedTuple):
    study: str
    score: str
    label: str
    keywords: dict
    auc: float
    se: float
    variance: float | None = None


_SURVEY = {"cluster": "psu", "weights": "weight", "strata": "stratum"}
_PSA, _MITOSES = "psa_repeated", ("mitotic_figures", "observer.1", "truth")
# Obuchowski's (1997) method by the FDA's R code; for NHANES, the jackknife of svyROC 1.1.0.
DESIGNS = {
    "total PSA": Designed(_PSA, "marker1", "status", {"cluster": "id"}, 0.837476, 0.032129),
    "free PSA ratio": Designed(
        _PSA, "marker2", "status", {"cluster": "id", "direction": "lower"}, 0.741363, 0.040381
    ),
    "mitoses by region": Designed(*_MITOSES, {"cluster": "roiID"}, 0.7640974, 0.03056, 0.000933898),
    "mitoses by slide": Designed(
        *_MITOSES, {"cluster": "wsiName"}, 0.7640974, 0.052082, 0.002712569
    ),
    "NHANES BMI": Designed("nhanes_diabetes", "bmi", "diabetes", _SURVEY, 0.68071, 0.02287),
    "NHANES age": Designed("nhanes_diabetes", "age", "diabetes", _SURVEY, 0.73249, 0.01666),
}


def designed(name):
    """The arguments that fit one of those."""
    known, data = DESIGNS[name], study(DESIGNS[name].study)
    data = data.query("modalityID == 'microscope'") if "modalityID" in data else data
    return {"score": known.score, "label": known.label, "data": data, **known.keywords}


#: Metz's CORROC2 on Franken et al. (1992), radiologist 4: each display's area and standard error,
#: and their difference's, from the areas' correlation of 0.5906.
CORROC2 = ((0.8348, 0.0441), (0.8187, 0.0469), (0.0161, 0.0412))
#: Two latent classes fitted by EM to the seven pathologists of Holmquist, McMahan and Williams
#: (1967), independent within each class: the prevalence, and then the empirical areas.
CARCINOMA = (0.609, 0.939, 0.920, 0.906, 0.930, 0.954, 0.865, 0.988)


class AtHorizon(NamedTuple):
    """Areas of timeROC 0.4.1, with their standard errors where it was asked for them."""

    file: str
    call: dict
    areas: tuple
    errors: tuple = ()
    difference: tuple = ()  # of two markers, and its standard error


_BILI = {"score": "bili", "label": "death", "time": "time", "horizon": 1826}
_PAQUID = {"score": ["dsst", "mmse"], "label": "event", "time": "time", "horizon": 5}
_PAQUID |= {"direction": "lower"}
TIME_ROC = {
    **{
        f"PBC, day {day:,}": AtHorizon("pbc.csv", {**_BILI, "horizon": day}, (area,), (error,))
        for day, area, error in (
            (365, 0.8559, 0.0351),
            (1096, 0.8502, 0.0268),
            (3652, 0.8157, 0.0385),
        )
    },
    "PBC, day 1,826": AtHorizon(
        "pbc.csv",
        {**_BILI, "score": ["bili", "albumin"], "direction": ["higher", "lower"]},
        (0.8758, 0.7773),
        (0.0229, 0.0317),
        (0.0985, 0.0341),
    ),
    "PBC, transplants as controls": AtHorizon(
        "pbc.csv", {**_BILI, "label": "event"}, (0.8625,), (0.0237,)
    ),
    "PBC, transplants left out": AtHorizon(
        "pbc.csv", {**_BILI, "label": "event", "competing": "exclude"}, (0.8761,), (0.0229,)
    ),
    "PAQUID, deaths as controls": AtHorizon(
        "paquid.csv", _PAQUID, (0.7780, 0.7201), (0.0196,), (0.0579, 0.0221)
    ),
    "PAQUID, deaths left out": AtHorizon(
        "paquid.csv", {**_PAQUID, "competing": "exclude"}, (0.7972, 0.7319), (0.0192,)
    ),
}
#: ROCnReg's semiparametric adjusted areas: the call, the area, and its 95% interval.
ADJUSTED = {
    "psa_last.csv": (
        {"score": "total_psa", "label": "status", "covariates": "age"},
        (0.8976, 0.8408, 0.9429),
    ),
    "endosyn_simulated.csv": (
        {"score": "bmi", "label": "cvd_idf", "covariates": "gender * age"},
        (0.6572, 0.6299, 0.6833),
    ),
}

#: Two models' risks of death in a part of GUSTO-I: logistic regressions' estimates and errors.
GUSTO = {
    "risk_large": {"brier": 0.0482, "slope": (1.2002, 0.0920), "intercept": (-0.0598, 0.0948)},
    "risk_small": {"brier": 0.0505, "slope": (0.5461, 0.0479), "intercept": (0.3286, 0.1046)},
}
#: Empirical volumes under the surface, with their errors: by file, label, direction and marker.
VOLUMES = {
    ("alzheimer.csv", "class", "lower", "FACTOR1"): (0.7747, 0.0564),
    ("alzheimer.csv", "class", "lower", "kfront"): (0.6565, 0.0579),
    ("alzheimer.csv", "class", "lower", "zbentd"): (0.3623, 0.0506),
    ("eoc.csv", "stage_full", "higher", "ca125"): (0.5663, 0.0377),
    ("eoc.csv", "stage_full", "higher", "ca153"): (0.3555, 0.0365),
}
