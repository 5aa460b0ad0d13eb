"""The scikit-learn estimators, and the base that both transformers share.

May import: `_display`, `_storage`, `_targets`, `_forecasting`, `_differencing`, `_input`,
`_statistics`.
"""
