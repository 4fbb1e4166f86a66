"""The posterior of a reader study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import xarray as xr

from roc_models._messages import InputError, hushed, listed
from roc_models._types import Array, Column
from roc_models._wording import either, option
from roc_models.data.sample import Sample
from roc_models.data.subgroups import level_text
from roc_models.models.bootstrap.description import BOOTSTRAP
from roc_models.models.readers import findings
from roc_models.models.readers.curves import MeanCurves, Panel
from roc_models.models.readers.population import CURVE_SCALE, THRESHOLD_SCALE, n_deviates
from roc_models.models.readers.stored import METHOD, panel_of, readings_of
from roc_models.results.abilities import InnerVariables
from roc_models.results.curves import Curves
from roc_models.results.description import Check, Scoreless
from roc_models.results.drawing import draw_seeds
from roc_models.results.fitted import Fitted
from roc_models.results.pooling import Forest, OwnConditions, Pools, Rated, Series
from roc_models.results.record import Record

_DRAWN = ("chain", "draw")


def _whole_area(curves: Curves) -> Array:
    return curves.area(0, 1)[:, None]


class _Readers(Scoreless, Pools, OwnConditions, Rated, InnerVariables):
    method = METHOD
    title = "Reader study, by the Bayesian bootstrap over cases"
    phrase, builder = BOOTSTRAP.phrase, BOOTSTRAP.builder
    member, centre = "reader", "mean of readers"
    quantities = ("auc", "tau_reader", "tau_interaction", "reader_auc")
    unreported = ()
    checks: Mapping[str, Check] = {
        "spread_from_prior": findings.check_few_readers,
        "few_subjects": findings.check_few_cases,
        "direction": findings.check_direction,
        "separation": findings.check_separation,
        "outlier": findings.check_strays,
    }
    notes = (findings.note_design,)
    sources: Mapping[str, str] = BOOTSTRAP.sources

    def specify(self, score: Column, label: Column, **keywords: Any) -> NoReturn:
        raise InputError(
            f"{option('method', self.method)} is not chosen by name. Leave it out, and give "
            f"{option('reader')} and {option('cluster')}."
        )

    @hushed()
    def draw(self, record: Record, rng: np.random.Generator, chains: int, draws: int) -> Fitted:
        """The draws are independent. The statistics keep the random numbers behind each."""
        readings, count = readings_of(record), chains * draws
        width = n_deviates(len(readings.modalities))
        seeds = draw_seeds(rng, count)
        deviates = rng.standard_normal((count, 2, width)) if record.settings["random"] else None
        panel = Panel(readings, seeds, deviates)
        own = panel.ask(_whole_area)
        means, found = own.mean(axis=2), {"reader_auc": (("modality", "reader"), own[..., 0])}
        statistics: dict[str, tuple[tuple[str, ...], Array]] = {"roc_seed": ((), seeds)}
        variables: dict[str, tuple[tuple[str, ...], Array]] = dict(found)
        if deviates is not None:
            spreads = panel.spreads(_whole_area, CURVE_SCALE)
            means = panel.population(means, spreads)
            variables["tau_reader"] = (), spreads.reader[:, 0]
            if readings.modalities[1:]:
                variables["tau_interaction"] = (), spreads.interaction[:, 0]
            statistics["roc_deviates"] = ("roc_stream", "roc_deviate"), deviates
        alone = panel.own_curves[len(readings.ratings) - len(readings.algorithms) :]
        areas = np.hstack([means[..., 0], *map(_whole_area, alone)])
        variables["auc"] = (("marker",), areas) if record.paired else ((), areas[:, 0])

        def dataset(arrays: Mapping[str, tuple[tuple[str, ...], Array]]) -> xr.Dataset:
            shaped = {
                name: ((*_DRAWN, *dims), values.reshape(chains, draws, *values.shape[1:]))
                for name, (dims, values) in arrays.items()
            }
            return xr.Dataset(shaped, {"chain": np.arange(chains), "draw": np.arange(draws)})

        coords = {"modality": list(readings.modalities), "reader": list(readings.readers)}
        coords |= {"marker": readings.markers} if record.paired else {}
        return Fitted(self, record, dataset(variables).assign_coords(coords), dataset(statistics))

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        panel = panel_of(fitted)
        rows = panel.readings.rows[:, int(fitted.given.get("reader", 0))]
        pooled = 0 if fitted.given else len(panel.readings.modalities)
        return [
            MeanCurves(panel, marker) if marker < pooled else panel.own_curves[row]
            for marker, row in enumerate(rows)
        ]

    def summary_draws(self, fitted: Fitted) -> dict[str, xr.DataArray]:
        if fitted.given:
            return {"auc": fitted.labelled(fitted.areas, "auc")}
        return super().summary_draws(fitted)

    def read_at(self, fitted: Fitted, at: Any) -> dict[str, float]:
        readers = list(fitted.record.settings["readers"])
        if (
            not hasattr(at, "keys")
            or list(at) != ["reader"]
            or level_text(at["reader"]) not in readers
        ):
            example = either(repr({"reader": readers[0]}), "=".join(["reader", readers[0]]))
            raise InputError(
                f"In a reader study {option('at')} picks one reader, as in {example}. The readers "
                f"are {listed(readers, 12)}."
            )
        return {"reader": readers.index(level_text(at["reader"]))}

    def ratings(self, fitted: Fitted, marker: int) -> Sample:
        readings = readings_of(fitted.record)
        return readings.sample(np.unique(readings.rows[marker]))

    def predicted(self, fitted: Fitted) -> Fitted:
        if not fitted.record.settings["random"]:
            raise InputError(
                "Fixed readers say nothing of a new one. Fit again without "
                f"{option('readers', 'fixed')}."
            )
        record = replace(fitted.record, settings={**fitted.record.settings, "new": True})
        new = replace(fitted, record=record, given={})
        with hushed():
            areas = new.labelled([curves.area(0, 1) for curves in new.curves], "auc")
        return replace(new, posterior=fitted.posterior.assign(auc=areas))

    def forest(self, fitted: Fitted) -> Forest:
        fitted = fitted.adjusted()
        readings, own, series = readings_of(fitted.record), fitted.draws("reader_auc"), []
        new = self.predicted(fitted).areas if fitted.record.settings["random"] else None
        for marker, (name, areas) in enumerate(zip(readings.markers, fitted.areas, strict=True)):
            counted = [readings.sample(row).empirical_area for row in readings.rows[marker]]
            if marker >= len(readings.modalities):
                series.append(Series(name, {name: areas}, {name: counted[0]}))
                continue
            members = dict(zip(readings.readers, own[:, marker].T, strict=True))
            observed = dict(zip(readings.readers, counted, strict=True))
            series.append(Series(name, members, observed, areas, new[marker] if new else None))
        return Forest("AUC", series)

    def member_curves(self, fitted: Fitted, marker: int) -> list[tuple[Array, Array]]:
        readings = readings_of(fitted.record)
        rows = readings.rows[marker]
        rows = rows[[int(fitted.given["reader"])]] if fitted.given else np.unique(rows)
        return [readings.sample(row).empirical_curve() for row in rows]

    def methods(self, record: Record) -> list[str]:
        readings = readings_of(record)
        sentences = [
            "Each draw gave one random weight to each subject, shared by all readers and "
            "modalities, and each measure of accuracy was averaged over the readers."
        ]
        if not readings.fully_crossed:
            sentences.append("Each reader's curve rested on the subjects whom that reader rated.")
        if readings.algorithms:
            names = " and ".join(readings.algorithms)
            sentences.append(
                f"The scores of {names} were taken as fixed, with no effect of reader."
            )
        if not record.settings["random"]:
            return [*sentences, "Readers were fixed, so the results apply to these readers only."]
        return [
            *sentences,
            "Readers were random: on the probit scale they had a normal effect"
            + ", and a normal interaction with modality," * bool(readings.modalities[1:])
            + " beyond their own sampling error.",
            f"Each standard deviation had a half-Cauchy prior, of scale {CURVE_SCALE:g} for areas "
            f"and curves and {THRESHOLD_SCALE:g} for the rates at a rating.",
        ]


READERS = _Readers()
