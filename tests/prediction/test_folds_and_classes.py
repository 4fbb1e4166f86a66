"""Cross-validated scores, and more than two classes."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import special
from sklearn.metrics import roc_auc_score

import roc_models as rm
from references.data import shared
from references.published import VOLUMES
from tests.prediction.studies import COHORT, bootstrap, near

RNG = np.random.default_rng(0)
MEMBER = RNG.choice(3, 240, p=[0.5, 0.3, 0.2])
PROBA = special.softmax(RNG.normal(size=(240, 3)).round() + np.eye(3)[MEMBER], axis=1)
FOLD = np.arange(240) % 3


def test_shifting_a_fold_changes_no_curve_or_area():
    shifted = COHORT.assign(old=COHORT["old"] + 5 * (COHORT["fold"] == 2))
    one, other = (
        bootstrap("old", data=data, folds="fold", draws=500) for data in (COHORT, shifted)
    )
    folds = [own for _, own in COHORT.groupby("fold")]
    each = [roc_auc_score(own["y"], own["old"]) for own in folds]
    mean = np.average(each, weights=[own["y"].sum() for own in folds])
    assert near(rm.auc(one), mean) and near(rm.auc(other), mean)
    np.testing.assert_allclose(rm.roc_curve(one), rm.roc_curve(other), atol=1e-9)
    pooled = roc_auc_score(shifted["y"], shifted["old"])
    assert pooled < mean - 0.01 and near(other.posterior["auc_pooled"], pooled)


def test_a_threshold_is_the_same_in_every_fold():
    result, counted = bootstrap("old", folds="fold"), np.mean(COHORT["old"][COHORT["y"] == 1] >= 0)
    assert near(rm.operating_point(result, threshold=0)["sensitivity"], counted)
    assert abs(rm.cutoffs(result, 0)["sensitivity"].item() - counted) < 0.015
    assert "within folds" in rm.plot_roc(result, cutoffs=0).get_legend().get_texts()[0].get_text()


def test_a_score_for_each_class_agrees_with_scikit_learn(tmp_path):
    weights = 1.0 + FOLD
    rm.save(bootstrap(PROBA, MEMBER, None, 500, classes=[0, 1, 2]), tmp_path / "classes.nc")
    found = rm.class_areas(result := rm.load(tmp_path / "classes.nc"))
    assert near(found["macro"], roc_auc_score(MEMBER, PROBA, multi_class="ovr"))
    assert near(found["hand_till"], roc_auc_score(MEMBER, PROBA, multi_class="ovo"))
    assert near(
        found["weighted"], roc_auc_score(MEMBER, PROBA, multi_class="ovr", average="weighted")
    )
    for k in range(3):
        area = roc_auc_score(k == MEMBER, PROBA[:, k])
        assert near(found["one_vs_rest"][..., k], area) and near(rm.auc(result, name=str(k)), area)
    found = rm.class_areas(bootstrap(PROBA, MEMBER, None, classes=range(3), weights=weights))
    assert near(
        found["macro"], roc_auc_score(MEMBER, PROBA, multi_class="ovr", sample_weight=weights), 1e-3
    )


def test_named_columns_go_to_their_classes_and_folds_stay_apart():
    table = pd.DataFrame(PROBA + FOLD[:, None], columns=list("abc"))[list("cab")]
    result = bootstrap(table, np.array(list("abc"))[MEMBER], None, classes=list("abc"), folds=FOLD)
    found = rm.class_areas(result)
    np.testing.assert_allclose(found["one_vs_rest"][..., 0], rm.auc(result, name="a"))
    each = [roc_auc_score(MEMBER[k == FOLD], PROBA[k == FOLD], multi_class="ovo") for k in range(3)]
    assert near(found["hand_till"], np.mean(each), 0.01)


@pytest.mark.parametrize("count", [3, 4])
def test_the_volume_counts_every_tuple_and_its_ties(count):
    stage = np.repeat(np.arange(count), 7)
    score = (np.random.default_rng(count).normal(size=stage.size) + 0.7 * stage).round()
    credit = [
        (list(one) == sorted(one)) / math.prod(map(math.factorial, map(one.count, set(one))))
        for one in itertools.product(*score.reshape(count, -1))
    ]
    found = rm.class_areas(
        bootstrap(-score, stage, None, 2000, classes=range(count), direction="lower")
    )
    assert near(found["volume"], np.mean(credit))
    assert near(found["pairwise"].sel(pair="0 vs 1"), roc_auc_score(stage[:14], score[:14]))

    def hits(cuts):
        return np.sum(np.digitize(score, cuts) == stage)

    best = max(map(hits, itertools.combinations_with_replacement(np.unique(score), count - 1)))
    assert hits(-np.array(found.attrs["thresholds"])) == best
    assert near(found["correct"].sum("class"), best / 7)


@pytest.mark.parametrize(("study", "theirs"), VOLUMES.items())
def test_published_volumes(study, theirs):
    file, label, direction, marker = study
    reading = {"direction": direction, "missing": "drop", "classes": [1, 2, 3]}
    volume = rm.class_areas(bootstrap(marker, label, shared(file), 500, **reading))["volume"]
    assert (
        abs(volume.mean() - theirs[0]) < theirs[1] / 4 and abs(volume.std() / theirs[1] - 1) < 0.15
    )


@pytest.mark.parametrize(
    ("score", "keywords", "words"),
    [
        (PROBA, {"classes": [0, 1]}, "from 3 to 50 different codes"),
        (PROBA, {"classes": [0, 1, 5]}, "also holds '2'"),
        (PROBA, {"classes": [0, 1, 2, 3]}, "4 classes and 3 scores"),
        (PROBA[:, 0], {"classes": [0, 1, 2, 3]}, "No subject has the class '3'"),
        (PROBA, {"classes": [0, 1, 2], "by": FOLD}, "leave out name= and by="),
        (PROBA, {"classes": [0, 1, 2], "covariates": FOLD}, "does not go with covariates="),
        (PROBA, {"classes": [0, 1, 2], "method": "rank"}, "Use method='bootstrap'"),
        (PROBA, {"classes": [0, 1, 2], "folds": np.arange(240)}, "240 folds"),
        (PROBA, {"classes": [0, 1, 2], "folds": np.arange(240) % 30}, "Use fewer folds"),
    ],
)
def test_refusals(score, keywords, words):
    with pytest.raises(rm.InputError, match=words):
        bootstrap(score, MEMBER, None, 5, **keywords)


def test_the_classes_are_no_groups():
    with pytest.raises(rm.InputError, match="share their subjects"):
        rm.compare_groups(bootstrap(PROBA, MEMBER, None, 5, classes=range(3)))
