"""A reader study's readings and random numbers, as its result holds them."""

from dataclasses import fields

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.data.readings import Readings
from roc_models.models.readers.curves import Panel
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record

METHOD = "readers"
_ARRAYS = ("ratings", "status")
_PLAIN = [one.name for one in fields(Readings) if one.name not in _ARRAYS]


def record_of(readings: Readings, random: bool) -> Record:
    settings = {key: getattr(readings, key) for key in _PLAIN}
    settings |= {"markers": readings.markers, "random": random}
    return Record(METHOD, (), settings, held={key: getattr(readings, key) for key in _ARRAYS})


def readings_of(record: Record) -> Readings:
    plain = {key: record.settings[key] for key in _PLAIN}
    plain |= {key: tuple(one) for key, one in plain.items() if isinstance(one, list)}
    return Readings(record.held["ratings"], record.held["status"].astype(np.int8), **plain)


def panel_of(fitted: Fitted) -> Panel:
    settings = fitted.record.settings
    deviates = _statistic(fitted, "roc_deviates") if settings["random"] else None
    seeds = _statistic(fitted, "roc_seed")
    return Panel(readings_of(fitted.record), seeds, deviates, settings.get("new", False))


def _statistic(fitted: Fitted, name: str) -> Array:
    if name not in fitted.statistics:
        raise InputError(
            "This reader study has lost its sample_stats group, so its curves cannot be rebuilt. "
            "Keep the whole result."
        )
    chosen = {dim: fitted.posterior[dim] for dim in ("chain", "draw")}
    values = fitted.statistics[name].sel(chosen).transpose("chain", "draw", ...).values
    return np.asarray(values.reshape(-1, *values.shape[2:]))
