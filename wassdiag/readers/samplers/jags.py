"""JAGS and BUGS, which monitor the deviance like a variable. Their files are CODA."""

from wassdiag.readers.samplers.sampler import Sampler


class Jags(Sampler):
    def is_bookkeeping(self, name: str) -> bool:
        return name.lower() == "deviance"


SAMPLER = Jags()
