"""The meta-analysis of published 2 x 2 tables."""
