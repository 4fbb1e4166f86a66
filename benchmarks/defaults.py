"""R-hat and ESS of the AUC from rm.fit with its default settings, worst over each row's fits."""

import roc_models as rm
from benchmarks.measure import header, row, timed


def measure(title: str, calls: list[dict]) -> None:
    fits = [
        timed(lambda call=call: rm.fit(**call, random_seed=1, progressbar=False)) for call in calls
    ]
    rows = [rm.summary(result).loc["auc"] for _, result in fits]
    r_hat, ess = max(one["r_hat"] for one in rows), min(one["ess_bulk"] for one in rows)
    row(
        title,
        len(calls),
        f"{r_hat:.3f}",
        f"{ess:,.0f}",
        f"{max(seconds for seconds, _ in fits):.0f}",
    )


def main() -> None:
    header("Data and model", "Fits", "R-hat", "ESS", "Seconds")
    table = rm.datasets.pancreas()
    table["some"] = table["status"].where(table.index % 3 == 0)
    latent = {"method": "latent", "prevalence": (0.6, 0.1)}
    models = {
        "rank": {"label": "status"},
        "bootstrap": {"label": "status", "method": "bootstrap"},
        "a third verified": {"label": "some"},
        "latent": latent,
        "latent with a reference": {
            **latent,
            "reference": "status",
            "sensitivity": (0.9, 0.05),
            "specificity": (0.9, 0.05),
        },
        "Bernstein": {"label": "status", "method": "bernstein"},
        "unlabelled Bernstein": {"method": "bernstein"},
    }
    for name, keywords in models.items():
        measure(
            f"Pancreas, {name}",
            [{"score": marker, "data": table, **keywords} for marker in ("ca199", "ca125")],
        )

    designs = []
    for area, intercept in ((0.65, -0.43), (0.75, -0.48), (0.85, -0.53)):
        cohort = rm.studies.binormal(area, size=200, prevalence=0.25)
        designs += [cohort.verified_above(), cohort.verified_probit(intercept)]
    measure(
        "Verification designs",
        [{"score": "score", "label": "label", "data": one.generate(1)} for one in designs],
    )
    scores = [
        rm.studies.binormal(area, 2, size=50, prevalence=0.5).generate(1)["score"]
        for area in (0.85, 0.95)
    ]
    for name, keywords in (
        ("latent", {**latent, "prevalence": 0.5}),
        ("Bernstein", {"method": "bernstein"}),
    ):
        measure(f"Thesis designs, {name}", [{"score": score, **keywords} for score in scores])
