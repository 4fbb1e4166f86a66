"""Microseconds for a gradient of `RankLikelihood`, with normal classes and no covariates."""

from benchmarks.measure import clocked, header, row
from references.own_models import two_classes
from references.shapes import binormal

_CALLS = 2000


def gradients(size: int):
    model = two_classes(*binormal(size))
    gradient, point = model.compile_dlogp(), model.initial_point()
    values = [point[one.name] for one in model.value_vars]
    gradient.f.trust_input = True
    gradient.f(*values)
    return lambda: [gradient.f(*values) for _ in range(_CALLS)]


def main() -> None:
    header("Subjects", "Microseconds", "Ratio")
    calls = {size: gradients(size) for size in (1000, 100_000)}
    times = {size: clocked(call, repeats=5)[0][1] / _CALLS for size, call in calls.items()}
    for size, seconds in times.items():
        row(f"{size:,}", f"{1e6 * seconds:.0f}", f"{seconds / times[1000]:.2f}")
