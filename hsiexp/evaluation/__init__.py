"""Splits, training, tuning, validation and metrics. Arrays go in and arrays come out."""
