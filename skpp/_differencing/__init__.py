"""Fitting, applying and undoing differences: the core behind every estimator.

`fitting` makes a `Fit`, which holds all that a fit knows. A later call goes through
`operations`. Its input has been checked before it gets here. The classes fit together like this:

    Fit                  what is stored
        Orders                   which differences each series takes
        InstanceGroup, ...       the remembered rows, of instances that share a timeline
            Observations

    InputBlock                   made for one call: the input rows of some instances
        SeriesGroup              the Orders and Observations of just their series

`SeriesGroup` does the work: it aligns, differences and integrates. `InstanceGroup` and `InputBlock`
exist only for speed, so that one NumPy call serves many instances. A table without ids has one of
each, and a first reader can skip them.
"""
