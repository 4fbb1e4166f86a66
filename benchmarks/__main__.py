import importlib
import sys

from benchmarks.measure import quieten

NAMES = [
    "every_model",
    "waiting",
    "rivals",
    "bootstrap",
    "own_model",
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
