"""A program written against a release keeps working. Additions are allowed."""

import json
from pathlib import Path

import pytest

import roc_models as rm
from tests.helpers import binormal_data, sample
from tests.interface import interface

PINNED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))


def accepts_the_same_calls(old, new):
    new = [required if (required := one.partition("=")[0]) in old else one for one in new]
    positional = [one for one in old if one.startswith("POSITIONAL")]
    added = [one for one in new if one not in old]
    return (
        new[: len(positional)] == positional
        and [one for one in new if one in old] == old
        and all("=" in one or one.startswith("VAR_") for one in added)
    )


def keeps(old, new):
    if isinstance(old, dict):  # a flag, whose choices may grow and which may become optional
        new = {**new, "required": True} if old.get("required") else new
        lost = new["choices"] and not set(old["choices"] or [None]) <= set(new["choices"])
        return not lost and {**new, "choices": None} == {**old, "choices": None}
    return new is None if old is None else new is not None and accepts_the_same_calls(old, new)


def test_every_name_argument_and_flag_is_kept():
    now = interface()
    assert not [name for name in PINNED if name not in now]
    assert not {name: (old, now[name]) for name, old in PINNED.items() if not keeps(old, now[name])}


def test_the_comparison_tells_an_addition_from_a_break():
    old = x, y = ["POSITIONAL_OR_KEYWORD x", "KEYWORD_ONLY y=1"]
    assert keeps(old, [x, "KEYWORD_ONLY z=0", y]) and keeps(old, [x + "=None", y])
    for new in ([x], [x, y + "0"], ["POSITIONAL_OR_KEYWORD z=0", x, y], [x, y, "KEYWORD_ONLY z"]):
        assert not keeps(old, new)
    flag = {"default": None, "choices": ["a", "b"]}
    assert keeps(flag, {**flag, "choices": ["a", "b", "c"]})
    assert not keeps(flag, {**flag, "choices": ["a"]}) and not keeps(flag, {**flag, "default": "a"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "builder"),
    [("SingleSiteGibbs", "rank_binormal"), ("BernsteinMetropolis", "bernstein")],
)
def test_the_other_steps_cross_to_spawned_workers(step, builder):
    model = getattr(rm, builder)(*binormal_data(15, 15))

    def areas(**options):
        steps = getattr(rm.steps, step)(model=model)
        return sample(model, step=steps, draws=20, tune=20, chains=2, **options).posterior["auc"]

    assert areas(cores=2, mp_ctx="spawn").equals(areas(cores=1))
