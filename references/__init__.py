"""What the tests and the benchmarks both judge the package by. It imports neither of them."""
