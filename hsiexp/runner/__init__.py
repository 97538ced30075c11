"""Experiments: the plan, the trials, and where they run."""
