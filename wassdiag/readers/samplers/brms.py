"""brms, which saves the log prior density with the variables."""

from wassdiag.readers.samplers.sampler import Sampler


class Brms(Sampler):
    def is_bookkeeping(self, name: str) -> bool:
        return name.lower() == "lprior"


SAMPLER = Brms()
