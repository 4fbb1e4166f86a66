"""Each reader's Bayesian bootstrap, with one weight for each case that all of them share."""

from dataclasses import replace

import numpy as np

from roc_models._types import Array
from roc_models.data.design import Design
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
    cases, found = np.arange(readings.status.size), []
    for row, (ratings, read) in enumerate(zip(readings.ratings, readings.read, strict=True)):
        design = Design({"cluster": "case"}, cases, None if read.all() else read.astype(float))
        score = np.where(read, ratings, ratings[read][0])
        sample = replace(readings.sample(row), score=score, status=readings.status, design=design)
        found += Fitted(BOOTSTRAP, Record(BOOTSTRAP.method, [sample]), draws, draws).curves
    return found
