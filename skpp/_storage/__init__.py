"""What estimators and test results hold when they are pickled, and how older formats open.

Every stored key is written out in this package as a string. A private field can therefore be
renamed without breaking a fit that a user stored. The keys never change, which is why some of
them differ from the fields that they hold. Stored values are built-in types and NumPy arrays, so
that a pickle names no private class.

May import: `_targets`, `_forecasting`, `_differencing`, `_input`, `_orders`, `_timeline`,
`_statistics`.
"""
