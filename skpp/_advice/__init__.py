"""Every check that only warns. No number depends on anything in this package.

The computation returns facts. A *check* is a function that looks at some facts and returns a list
of findings, and `findings.advise` runs a list of checks and gives the warnings. To find where a
warning comes from, search for the code at the end of its message, such as "hidden-season".
"""
