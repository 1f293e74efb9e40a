"""brms, which saves the log prior density with the variables."""

from collections.abc import Set

from wassdiag.readers.convention import ARVIZ
from wassdiag.readers.samplers.sampler import Sampler

_PARAMETERS = ("b_", "b[", "b.", "sd_", "intercept")


class Brms(Sampler):
    name = "brms"
    doubtful_statistics = frozenset({"lprior"})
    marks_own_columns = True
    saved_by = ("Stan", ARVIZ)

    def has_signed(self, names: Set[str]) -> bool:
        return "lprior" in names and any(name.startswith(_PARAMETERS) for name in names)


SAMPLER = Brms()
