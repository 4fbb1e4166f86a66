"""Each reader's Bayesian bootstrap, with one weight for each case that all of them share."""

from dataclasses import replace

import numpy as np

from roc_models._types import Array
from roc_models.data.design import SamplingDesign
from roc_models.data.readings import Readings
from roc_models.models.bootstrap.description import BOOTSTRAP
from roc_models.results.curves import Curves
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record


def weighted_curves(readings: Readings, seeds: Array) -> list[Curves]:
    """For each row of ratings, with a draw for each seed.

    Every row is a bootstrap over the same clusters, so a seed gives a case the same weight in all.
    A case that was not read stays among them, with a sampling weight of zero.
    """
    draws = as_posterior({"roc_seed": seeds[None]}, {}, chain=[0], draw=np.arange(seeds.size))
    cases, found = np.arange(readings.status.size), dict[int, Curves]()
    patterns, pattern_of = np.unique(readings.read, axis=0, return_inverse=True)
    for index, read in enumerate(patterns):
        design = SamplingDesign({"cluster": "case"}, cases, None if read.all() else 1.0 * read)
        rows, samples = np.flatnonzero(pattern_of.ravel() == index).tolist(), []
        for row in rows:
            score = np.where(read, readings.ratings[row], readings.ratings[row, read][0])
            own = readings.sample(row)
            samples.append(replace(own, score=score, status=readings.status, design=design))
        record = Record(BOOTSTRAP.method, samples, {"paired": True})
        found |= zip(rows, Fitted(BOOTSTRAP, record, draws, draws).curves, strict=True)
    return [found[row] for row in sorted(found)]
