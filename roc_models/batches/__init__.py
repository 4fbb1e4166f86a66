"""Runs many tasks on any executor, and resumes them. Internal."""
