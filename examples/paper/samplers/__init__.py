"""Samplers that advance all their chains at once.

Each is a generator of positions shaped (chain, variable), beginning with the start. Two samplers
that are given `Noise` with one seed share their random numbers.
"""
