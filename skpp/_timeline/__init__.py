"""Where rows stand in time.

May import: `_statistics`.
"""
