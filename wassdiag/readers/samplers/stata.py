"""Stata's `bayesmh`, which saves each distinct point once, with its count in `_frequency`."""

from wassdiag.readers.convention import Weights
from wassdiag.readers.samplers.sampler import Sampler


class Stata(Sampler):
    name = "Stata"
    aliases = ("bayesmh",)
    signature = frozenset({"_index", "_frequency"})
    doubtful_statistics = frozenset({"_index", "_loglikelihood", "_logposterior"})
    weights = Weights("_frequency")
    counts_repeats = True
    marks_own_columns = True


SAMPLER = Stata()
