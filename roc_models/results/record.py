"""The saved form of a fit's data, which lives in a result's ``constant_data``.

Plain ``pm.sample`` keeps only numeric data and coordinates. So the arrays are data variables,
and everything else is one JSON text, held as the coordinate of the format's version number.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models._wording import either, option
from roc_models.data.design import DESIGN_KEYWORDS, SamplingDesign
from roc_models.data.fields import Covariates, Evidence, Subgroup
from roc_models.data.follow_up import FollowUp
from roc_models.data.sample import Sample
from roc_models.data.subgroups import model_name

#: The latest format. A result is written in the earliest that can hold it.
FORMAT_VERSION = 3
SLICED = (
    "This result was sliced or reordered along more than chain and draw. Pass the whole result, "
    "and select from what the summary function returns, as in rm.auc(idata).sel(marker='x')."
)
_VERSION, _HELD = "roc_format", "roc_held_"
_PER_MARKER = ("direction", "score_name", "levels", "notes")
_SHARED = ("label_name", "control_name", "case_name", "n_rows")
# The stored name of each kind of evidence.
_EVIDENCE = {"tilt": "verification_log_odds", "reference": "reference", "healthy": "healthy"}
_FOLLOW_UP = ("name", "horizons", "competing", "censoring", "competing_name")


class NoScores(InputError):
    """An answer needs each subject's score, and the model was given none."""


@dataclass(frozen=True, eq=False)
class Record:
    """One ROC model's data and settings.

    A model of something other than scores, such as 2 x 2 tables, has no samples. It may name its
    curves in the setting ``markers``.
    """

    method: str
    samples: Sequence[Sample]  # one for each marker
    settings: Mapping[str, Any] = field(default_factory=dict)
    prefix: str = ""  # of the model's variables: "" or "name::"
    whole: "Record | None" = None  # of which this is one marker
    held: Mapping[str, Array] = field(default_factory=dict)  # the data, if there are no samples

    @property
    def sample(self) -> Sample:
        return self.sample_of(0)

    def sample_of(self, marker: int) -> Sample:
        if not self.samples:
            raise NoScores(
                "This needs each subject's score, and the result holds none. It gives the curve, "
                "its areas, and the operating point at a sensitivity or a specificity."
            )
        return self.samples[marker]

    # These hold with or without samples.

    @property
    def markers(self) -> list[str]:
        """The name of each curve."""
        named = [sample.score_name for sample in self.samples]
        return named or list(self.settings.get("markers", ["score"]))

    @property
    def follow_up(self) -> FollowUp | None:
        return self.sample.follow_up if self.samples else None

    @property
    def covariates(self) -> Covariates:
        return self.sample.covariates if self.samples else Covariates()

    @property
    def design(self) -> SamplingDesign:
        return self.sample.design if self.samples else SamplingDesign()

    @property
    def subgroup(self) -> Subgroup | None:
        return self.sample.subgroup if self.samples else None

    @property
    def folds(self) -> str | None:
        """The covariate that holds the folds of a cross-validation."""
        return self.settings.get("folds")

    @property
    def classes(self) -> list[str]:
        """Where there are more than two, for one of which this curve stands."""
        return list(self.settings.get("classes", ()))

    @property
    def paired(self) -> bool:
        """Whether results have a marker dimension."""
        return bool(self.settings.get("paired")) or len(self.settings.get("markers", ())) > 1

    @property
    def version(self) -> int:
        if not self.samples or self.design.one_label or self.covariates.spread:
            return 3
        if "weighting" in self.settings:  # an earlier release would rebuild other curves
            return 3
        if "knots" in self.settings:  # an earlier release would read the spline as a polynomial
            return 3
        if "pool" in self.settings:
            return 3
        designed = self.sample.design.names or self.sample.subgroup
        return 2 if designed or any(one.n_gaps for one in self.samples) else 1

    def at_horizon(self, horizon: float) -> "Record":
        return replace(self, samples=[one.at_horizon(horizon) for one in self.samples])

    def dim(self, name: str) -> str:
        return self.prefix.replace("::", "_") + name

    def coords(self) -> dict[str, Any]:
        about = {"method": self.method, "settings": dict(self.settings), **self._about_samples()}
        if follow_up := self.follow_up:
            about["follow_up"] = {key: getattr(follow_up, key) for key in _FOLLOW_UP}
        coords: dict[str, Any] = {self.dim("roc_about"): [json.dumps(about)]}
        if follow_up and follow_up.horizons[1:]:
            coords[self.dim("horizon")] = follow_up.horizon_labels
        if self.paired:
            coords[self.dim("marker")] = self.markers
        if self.covariates:
            coords[self.dim("covariate")] = list(self.covariates.columns)
            coords[self.dim("variable")] = list(self.covariates.variables)
        if spread := self.covariates.spread:
            coords[self.dim("spread_covariate")] = list(spread.columns)
        if self.samples and self.sample.kept_rows is not None:
            coords[self.dim("subject")] = self.sample.subject_coordinate
        return coords

    def _about_samples(self) -> dict[str, Any]:
        if not self.samples:
            return {}
        about: dict[str, Any] = {
            "markers": [{key: getattr(one, key) for key in _PER_MARKER} for one in self.samples],
            **{key: getattr(self.sample, key) for key in _SHARED},
            "design": _coding(self.sample.covariates),
        }
        if (design := self.sample.design).names:
            about["sampling"] = {"names": dict(design.names), "stratum_sizes": design.stratum_sizes}
            about["sampling"] |= {"one_label": True} if design.one_label else {}
        if self.sample.subgroup:
            about["subgroup"] = {k: v for k, v in asdict(self.sample.subgroup).items() if v != {}}
        return about

    def arrays(self) -> dict[str, tuple[tuple[str, ...], Array]]:
        """Dimensions and values of each data variable, named without the prefix."""
        subject = (self.dim("subject"),)
        arrays: dict[str, tuple[tuple[str, ...], Array]] = {
            _VERSION: ((self.dim("roc_about"),), np.array([self.version], dtype=np.int32)),
        }
        for key, values in self.held.items():
            axes = tuple(self.dim(f"roc_{key}_{axis}") for axis in range(values.ndim))
            arrays[_HELD + key] = (axes, values)
        if not self.samples:
            return arrays
        arrays["roc_score"] = (subject, self.sample.score)
        arrays["roc_status"] = (subject, self.sample.status)
        if self.paired:
            scores = np.stack([sample.score for sample in self.samples])
            dims, gaps = (self.dim("marker"), *subject), np.isnan(scores)
            arrays["roc_score"] = (dims, np.where(gaps, 0, scores))  # PyMC's data cannot be NaN
            if gaps.any():
                arrays["roc_gap"] = (dims, gaps.astype(np.int8))
        for key, values in _further_arrays(self.sample).items():
            axes = (*subject, self.dim(key.removesuffix("s")))[: values.ndim]
            arrays[f"roc_{key}"] = (axes, values.astype(np.int8) if key == "healthy" else values)
        return arrays

    def to_dataset(self) -> xr.Dataset:
        named = {self.prefix + name: array for name, array in self.arrays().items()}
        return xr.Dataset(named, coords=self.coords())

    @classmethod
    def from_dataset(cls, constants: xr.Dataset | None, name: str | None) -> "Record":
        prefixes = [] if constants is None else find_prefixes(constants)
        if constants is None or not prefixes:
            raise InputError(
                "This is not the whole result of rm.fit, rm.sample or pm.sample. Open "
                "a saved one with rm.load, and keep its constant_data. A classical estimate has "
                "its own .summary(), .auc and .band()."
            )
        prefix = _choose(prefixes, name)
        version = constants[prefix + _VERSION]
        if int(version.values[0]) > FORMAT_VERSION:
            raise InputError(
                f"This result has format {int(version.values[0])}, and this roc_models reads up "
                f"to format {FORMAT_VERSION}. Upgrade roc_models."
            )
        about = _about(version)
        if "markers" not in about:
            held = {
                str(name).removeprefix(prefix + _HELD): np.asarray(values)
                for name, values in constants.data_vars.items()
                if str(name).startswith(prefix + _HELD)
            }
            return cls(about["method"], (), about["settings"], prefix, held=held)
        stored = {
            key: np.asarray(constants[f"{prefix}roc_{key}"].values)
            for key in (
                "score",
                "gap",
                "status",
                "row",
                *_EVIDENCE,
                "covariates",
                "variables",
                "spread_covariates",
                "time",
                "ending",
                *DESIGN_KEYWORDS,
            )
            if f"{prefix}roc_{key}" in constants
        }
        scores, status = np.atleast_2d(stored.pop("score")), stored.pop("status").astype(np.int8)
        if (
            len(scores) != len(about["markers"])
            or len(stored.get("row", range(about["n_rows"]))) != status.size
        ):
            raise InputError(SLICED)
        if "gap" in stored:
            scores = np.where(stored["gap"], np.nan, scores)
        evidence = Evidence(**{name: stored.get(key) for key, name in _EVIDENCE.items()})
        covariates = _covariates(about["design"], stored)
        covariates = replace(covariates, in_folds="folds" in about["settings"])
        counts = stored["counts"].astype(np.int64) if "counts" in stored else None
        design = _design(about.get("sampling"), stored)
        follow_up = _follow_up(about.get("follow_up"), stored)
        samples = [
            Sample(
                score,
                status,
                marker["direction"],
                marker["score_name"],
                levels=tuple(marker["levels"]),
                notes=tuple(marker["notes"]),
                kept_rows=stored.get("row"),
                evidence=evidence,
                covariates=covariates,
                counts=counts,
                design=design,
                follow_up=follow_up,
                subgroup=Subgroup(**about["subgroup"]) if "subgroup" in about else None,
                **{key: about[key] for key in _SHARED},
            )
            for score, marker in zip(scores, about["markers"], strict=True)
        ]
        return cls(about["method"], samples, about["settings"], prefix)


def _further_arrays(sample: Sample) -> dict[str, Array]:
    """Those that the sample has, by their stored names."""
    # PyMC may narrow an integer to 32 bits, which a count can exceed.
    counts = None if sample.counts is None else sample.counts.astype(float)
    arrays = {"row": sample.kept_rows, "counts": counts, **sample.design.arrays}
    arrays |= {key: getattr(sample.evidence, name) for key, name in _EVIDENCE.items()}
    if sample.covariates:
        arrays |= {"covariates": sample.covariates.matrix, "variables": sample.covariates.values}
    if sample.covariates.spread:
        arrays["spread_covariates"] = sample.covariates.spread.matrix
    if sample.follow_up:
        arrays |= {"time": sample.follow_up.time, "ending": sample.follow_up.ending}
    return {key: values for key, values in arrays.items() if values is not None}


def _follow_up(about: Mapping[str, Any] | None, stored: Mapping[str, Array]) -> FollowUp | None:
    if about is None:
        return None
    given = {**about, "horizons": tuple(about["horizons"]), "horizon": about["horizons"][-1]}
    return FollowUp(stored["time"], stored["ending"].astype(np.int8), **given)


def _coding(covariates: Covariates) -> dict[str, Any]:
    keys = ("variables", "formula", "columns") if covariates else ()
    spread = {"spread": _coding(covariates.spread)} if covariates.spread else {}
    return {key: getattr(covariates, key) for key in keys} | spread


def _covariates(
    coding: Mapping[str, Any] | None, stored: Mapping[str, Array], key: str = "covariates"
) -> Covariates:
    if not coding:
        return Covariates()
    variables, formula, columns = coding["variables"], coding["formula"], tuple(coding["columns"])
    spread = _covariates(coding.get("spread"), stored, "spread_covariates") or None
    return Covariates(variables, formula, stored["variables"], columns, stored[key], spread)


def _design(about: Mapping[str, Any] | None, stored: Mapping[str, Array]) -> SamplingDesign:
    if about is None:
        return SamplingDesign()
    cluster, strata = (
        stored[key].astype(np.int64) if key in stored else None for key in ("cluster", "strata")
    )
    sizes, one_label = tuple(about["stratum_sizes"]), about.get("one_label", False)
    return SamplingDesign(about["names"], cluster, stored.get("weights"), strata, sizes, one_label)


def find_prefixes(constants: xr.Dataset) -> list[str]:
    """The prefix of every ROC model in a result."""
    names = map(str, constants.data_vars)
    return [name.removesuffix(_VERSION) for name in names if name.split("::")[-1] == _VERSION]


def find_subgroups(constants: xr.Dataset | None) -> dict[str, Subgroup]:
    """Each model's name and its level, in a result that was fitted with ``by=``."""
    found = {}
    for prefix in [] if constants is None else find_prefixes(constants):
        assert constants is not None
        if level := _about(constants[prefix + _VERSION]).get("subgroup"):
            found[prefix.removesuffix("::")] = Subgroup(**level)
    return found


def _about(version: xr.DataArray) -> dict[str, Any]:
    return dict(json.loads(str(version[version.dims[0]].values[0])))


def _choose(prefixes: Sequence[str], name: str | None) -> str:
    names = [prefix.removesuffix("::") for prefix in prefixes]
    if name is None:
        matching = names if len(names) == 1 else [full for full in names if not full]
    else:
        matching = [name] if name in names else [n for n in names if n.endswith(f"::{name}")]
        # A level. Its model's name may follow the rule of an earlier release.
        matching = matching or [full for full in names if model_name(full) == model_name(name)]
    if len(matching) != 1:
        raise InputError(
            f"This result holds the ROC models {listed(names, 12)}. Pick one by {option('name')}."
            + either(" rm.plot_roc also takes a list of them, and rm.report covers them all.")
        )
    return prefixes[names.index(matching[0])]
