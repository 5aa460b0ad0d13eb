"""What `skpp.mlforecast` needs to know about mlforecast: its tables, and who calls a transform.

May import: `_estimators`, `_differencing`, `_input`, `_statistics`.
"""
