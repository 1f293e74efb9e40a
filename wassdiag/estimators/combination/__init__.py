"""The linear combination of the variables in which two runs differ most, by its own variance.

`search` finds `directions` on one half of each run. `worst` measures them on the other half, where
the search cannot flatter them, and exchanges the halves. `pruning` keeps the terms that matter.
"""
