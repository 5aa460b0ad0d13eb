"""The scikit-learn estimators, their shared base, and storage.

May import: `_display`, `_forecasting`, `_differencing`, `_input`, `_orders`, `_timeline`,
`_statistics`.
"""
