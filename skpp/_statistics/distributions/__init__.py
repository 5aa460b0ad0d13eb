"""Null distributions: p-values, critical values, their tables and their simulation."""
