"""Null distributions: p-values, critical values and their tables."""
