"""Explaining a fit: `fit_summary` says it in words, `summary` lays those out, `plot` draws it."""
