import importlib
import sys

from benchmarks.measure import quieten

NAMES = [
    "large",
    "findings",
    "mixing",
    "spline",
    "joint",
    "own_model",
    "rivals",
    "waiting",
    "defaults",
    "bootstrap",
    "designs",
    "any_design",
    "pooling",
    "scaling",
    "screening",
    "reading",
]

if __name__ == "__main__":
    quieten()
    for name in sys.argv[1:] or NAMES:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n## {name}: {module.__doc__}\n", flush=True)
        module.main()
