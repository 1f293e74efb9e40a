"""The search for an array and the scale that governs its spread, from the draws alone.

Given K effects that are drawn from N(m, s²), their sd pins log s to within about 1 / sqrt(2K). So a
sampler that moves the effects themselves can change s only in small steps. If the data leave s far
less certain than that, the log of the effects' sd follows log s closely, and they form a funnel
(Betancourt and Girolami, 2015, arXiv:1312.0906).

The non-centred form samples z = (effect - m) / s. Its sd stays near 1. If the data pin the effects,
it falls in proportion as s grows, which is the same fault in reverse.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Floats, Indices, as_double, even_sample
from wassdiag.evidence.derived import are_discrete, explained_share, is_in_no_order
from wassdiag.evidence.explanations.spreads import (
    KINDS,
    MOST_SCALES,
    Part,
    Spread,
    parts_of,
    spreads_of,
)
from wassdiag.evidence.hamiltonian import SLOW_FOR_NUTS
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.findings import Funnel
from wassdiag.measures.labels import arrays_among
from wassdiag.measures.summary import SHORTEST_CHAIN
from wassdiag.parameters import parameter_of
from wassdiag.readers.log_density import is_a_term
from wassdiag.workers import once

# This is the least correlation of a pair. At 0.71, the data leave the scale as uncertain as it is
# given the effects, and the two forms are equally good. Real funnels have 0.9 or more.
_FOLLOWS = 0.75
# The terms' sd must be within this factor of what the scale implies. That leaves room for terms
# that are correlated, or not normal.
_MATCHES = 3
# In reverse, the log of the array's sd falls with a slope of -1. For a precision it is -1/2.
_REVERSE_SLOPE = -0.75
# A scale is no closer to its terms' sd than chance allows. A scalar that has under this share of
# that noise was computed from them.
_LEAST_NOISE = 0.5
# An array is the standardised form of another if it explains this share of its variance.
_EXPLAINED = 0.8
# Accounts of one funnel whose misfits differ by less than this are equally good.
_AS_CLOSE = 0.1
# As the log of the sd rises by 1, the log density falls by 1 for each term that the prior holds.
# It must fall by this share of what it would if the prior held them all.
_LEAST_SLOPE = 0.2
# These only bound the time taken: the draws, the scales and the values that are searched, the
# arrays that are tried with local scales, and the matches that are sorted into funnels.
_MOST_DRAWS, _MOST_TRIED, _MOST_VALUES, _MOST_LOCAL, _MOST_MATCHES = 4000, 256, 1 << 22, 16, 64
# These are the ways in which a scalar gives an sd: the formula, whether its log is taken, and the
# factor that then gives the log of the sd.
_FORMS = (
    ("{}", True, 1.0),
    ("sqrt({})", True, 0.5),
    ("1 / sqrt({})", True, -0.5),
    ("exp({})", False, 1.0),
    ("exp({} / 2)", False, 0.5),
)


class Pair(NamedTuple):
    """A funnel, with its scale's column and that of an element which shows it."""

    funnel: Funnel
    scale: int
    element: int
    # The E-BFMI that these terms would have if they were the whole model.
    bfmi: float
    terms: int

    def bfmi_among(self, parameters: int) -> float:
        """Return the E-BFMI of a model of this size, whose other parameters move the energy too."""
        return 1 / (1 + (1 / self.bfmi - 1) * min(self.terms / parameters, 1))


class _Scale(NamedTuple):
    """A scalar, read in one of the `_FORMS` as the log of an sd."""

    column: int
    form: int
    logs: Floats


class _Match(NamedTuple):
    """A spread that follows a scale. The correlation is negative for a funnel in reverse."""

    scale: _Scale
    spread: Spread
    correlation: float

    @property
    def bfmi(self) -> float:
        """The energy changes by about sqrt(K) in a transition, and has K log s among its terms."""
        return 1 / (1 + self.spread.freedom * self.correlation**2 * float(self.scale.logs.var()))

    @property
    def misfit(self) -> float:
        """How far the spread strays from the scale, as a share of the scale's own sd.

        A steady gap between them counts a little too, which tells an sd from a multiple of it.
        """
        scale, spread, sign = self.scale.logs, self.spread.logs, np.sign(self.correlation)
        gap = (sign > 0) * abs(np.mean(spread - scale)) / 4
        return float(np.std(spread - sign * scale) / scale.std() + gap)

    @property
    def plainness(self) -> tuple[float, ...]:
        """A key that puts the simplest account first, and then the first in the source."""
        spread = self.spread
        simplest = (
            KINDS.index(spread.kind),
            bool(spread.part.local),
            self.scale.form,
            not spread.is_about_zero,
        )
        return *simplest, round(self.misfit, 2), spread.part.columns.min()


def find_pairs(evidence: RunEvidence, scales: Indices) -> list[Pair]:
    """Return the funnels of some candidate scales. The narrowest comes first."""
    if not len(scales) or evidence.settled.by_chain.shape[1] < SHORTEST_CHAIN:
        return []
    return _Search(evidence).pairs(scales)


class _Search:
    """The search in a sample of a run's settled draws."""

    def __init__(self, evidence: RunEvidence) -> None:
        summary, self._run = evidence.settled, evidence.run
        chains, length, width = summary.by_chain.shape
        rows = np.arange(chains * length)
        rows = even_sample(rows, min(_MOST_DRAWS, max(_MOST_VALUES // width, 200)))
        self._chains = rows // length
        self._draws = summary.by_chain[self._chains, rows % length]
        self._ess_shares = summary.mixing.ess_bulk / (chains * length * summary.stride)
        column = evidence.density_column
        is_whole = column is not None and not is_a_term(self._run.recording, column)
        density = evidence.log_density_of(summary) if is_whole else None
        self._density = None if density is None else density.ravel()[rows]
        self._is_computed = evidence.is_computed
        is_finite = np.abs(self._draws).max(axis=0) < LARGEST_VALUE
        self._is_usable = is_finite & ~self._run.is_derived & ~are_discrete(self._draws)

    @once
    def _parts(self) -> list[Part]:
        """Each array, slice and scalar that could be effects."""
        chosen, names = self._run.variables, list(self._run.names)
        parts = [
            part
            for name, array in arrays_among(chosen).items()
            for part in parts_of(name, array, names)
        ]
        # A reference level, or the start of a walk, may be fixed.
        is_fixed = (self._draws == self._draws[0]).all(axis=0)
        parts = [
            one._replace(columns=one.columns[~is_fixed[one.columns]])
            if is_fixed[one.columns].any()
            else one
            for one in parts
        ]
        scalars = [k for k, one in enumerate(chosen) if not one.index and not self._is_computed[k]]
        parts += [Part(names[k], names[k], np.array([k])) for k in scalars[:_MOST_TRIED]]
        parts = [one for one in parts if one.columns.size and self._is_usable[one.columns].all()]
        is_positive = self._draws.min(axis=0) > 0
        whole = [one for one in parts if one.name == one.array and one.columns.size > 2]
        positive = [one for one in whole if is_positive[one.columns].all()][:_MOST_LOCAL]
        shrunk = [
            one._replace(local=local)
            for local in positive
            for one in whole
            if one.columns.shape == local.columns.shape and not is_positive[one.columns].all()
        ]
        return parts + shrunk[:_MOST_LOCAL]

    @once
    def _spreads(self) -> list[Spread]:
        parts = self._parts
        if len(parts) == 1 < parts[0].columns.size:
            # In a single vector of all the parameters, the scale may be the first or the last.
            ends = parts[0].columns[1:], parts[0].columns[:-1]
            parts = [Part(parts[0].array, f"the rest of {parts[0].array}", own) for own in ends]
        return [one for part in parts for one in spreads_of(part, self._draws)]

    def _within(self, series: Floats) -> Floats:
        """Return a series less each chain's mean, since modes make anything look correlated."""
        means = np.bincount(self._chains, series) / np.bincount(self._chains).clip(1)
        return np.asarray(series - means[self._chains])

    def _fit(self, series: Floats, on: Floats) -> tuple[float, float]:
        """Return the correlation of two series within the chains, and the slope of the first."""
        series, on = self._within(series), self._within(on)
        if not series @ series or not on @ on:
            return 0.0, 0.0
        slope = float(series @ on / (on @ on))
        return slope * float(np.linalg.norm(on) / np.linalg.norm(series)), slope

    @once
    def _unit_spreads(self) -> Floats:
        """A row for each spread, whose product with a unit series is their correlation."""
        rows = np.array([self._within(one.logs) for one in self._spreads])
        return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300))

    def pairs(self, columns: Indices) -> list[Pair]:
        # A scale is seldom one of a long array, whose slow elements must not crowd it out.
        names = [parameter_of(name) for name in self._run.names]
        sizes = Counter(names)
        columns = columns[
            np.argsort([sizes[names[k]] > MOST_SCALES for k in columns], kind="stable")
        ]
        columns = columns[self._is_usable[columns]][: _MOST_TRIED if self._spreads else 0]
        matches = [one for column in columns.tolist() for one in self._matches(column)]
        matches = sorted(matches, key=lambda one: one.misfit)[:_MOST_MATCHES]
        is_told = not is_in_no_order(self._run, names)

        def is_computed(match: _Match) -> bool:
            """Rewriting an array that is only computed from the sampled one would do nothing."""
            return is_told and bool(self._is_computed[match.spread.part.columns].all())

        kept: list[_Match] = []
        while matches:
            alike, limit = (
                [self._are_one_funnel(one, matches[0]) for one in matches],
                matches[0].misfit + _AS_CLOSE,
            )
            close = (one for one in compress(matches, alike) if one.misfit < limit)
            kept.append(min(close, key=lambda one: (is_computed(one), one.plainness)))
            matches = [one for one, is_alike in zip(matches, alike, strict=True) if not is_alike]
        pairs = [self._pair(match) for match in kept if self._is_sampled(match)]
        return sorted(pairs, key=lambda one: one.bfmi)

    def _are_one_funnel(self, first: _Match, second: _Match) -> bool:
        """Return whether two matches share their scale or their spread, in any of its forms."""
        alike = (
            self._fit(first.scale.logs, second.scale.logs),
            self._fit(first.spread.logs, second.spread.logs),
        )
        is_same = first.scale.column == second.scale.column
        return is_same or max(abs(correlation) for correlation, _ in alike) > _FOLLOWS

    def _matches(self, column: int) -> Iterator[_Match]:
        """Yield each reading of a scalar as an sd, with each spread that follows it."""
        values = as_double(self._draws[:, column])
        for form, (_, is_logged, factor) in enumerate(_FORMS):
            if is_logged and values.min() <= 0:
                continue
            scale = _Scale(column, form, factor * (np.log(values) if is_logged else values))
            within = self._within(scale.logs)
            correlations = self._unit_spreads @ within / (np.linalg.norm(within) or np.inf)
            for k in np.flatnonzero(np.abs(correlations) > _FOLLOWS):
                match = _Match(scale, self._spreads[k], float(correlations[k]))
                if column not in match.spread.part.columns and self._holds(match):
                    yield match

    def _holds(self, match: _Match) -> bool:
        """Return whether a spread follows a scale as it would in a funnel, and not only somehow."""
        scale, spread, correlation = match
        slope = self._fit(spread.logs, scale.logs)[1]
        if correlation < 0:
            return scale.form == 0 and spread.is_standard and slope < _REVERSE_SLOPE
        rest = self._within(scale.logs).std() * (1 - min(correlation**2, 1)) ** 0.5
        is_matched = abs(np.mean(spread.logs - scale.logs)) < np.log(_MATCHES)
        return bool(is_matched and rest > _LEAST_NOISE * spread.noise / max(slope, 1))

    def _is_sampled(self, match: _Match) -> bool:
        """Return whether the sampler moves this array, and not a form that is free of the scale.

        The density of what is sampled is high where that is narrow. So the log density tells, if it
        was saved. If not, a non-centred model shows itself by its standardised array, or by a scale
        that moves faster than a funnel would allow.
        """
        scale, spread, correlation = match
        if self._density is not None:
            slope = self._fit(self._density, np.sign(correlation) * scale.logs)[1]
            return slope < -_LEAST_SLOPE * spread.freedom
        if correlation < 0:
            return True
        speed = self._ess_shares[scale.column] / self._run.recording.thin
        if speed > max(match.bfmi, SLOW_FOR_NUTS):
            return False
        terms = spread.part.terms(self._draws, spread.kind, spread.axis)
        if not spread.is_about_zero:
            terms = terms - terms.mean(axis=1, keepdims=True)
        terms = terms / np.exp(scale.logs)[:, None]
        return not any(
            np.median([explained_share(one, raw) for one in even_sample(terms.T, 5)]) > _EXPLAINED
            for raw in self._standardised(scale, spread.part)
        )

    def _standardised(self, scale: _Scale, part: Part) -> Iterator[Floats]:
        """Yield the draws of each other array whose sd stays near 1, whatever the scale."""
        for other in self._spreads:
            is_candidate = other.part.array == other.part.name != part.array and other.is_standard
            if is_candidate and self._fit(other.logs, scale.logs)[0] < _FOLLOWS / 2:
                yield other.part.terms(self._draws, "values")

    def _pair(self, match: _Match) -> Pair:
        scale, spread, correlation = match
        (formula, _, factor), part = _FORMS[scale.form], spread.part
        is_series = spread.is_smooth and spread.kind in ("values", "residuals") and correlation > 0
        funnel = Funnel(
            scale=self._run.names[scale.column],
            array=part.array,
            part=part.name,
            terms="steps" if is_series else spread.kind,
            sd=formula,
            neck=-int(np.sign(factor * correlation)),
            is_centred=correlation > 0,
            is_about_zero=spread.is_about_zero,
            local=part.local and part.local.name,
            is_positive=bool(self._draws[:, part.columns].min() > 0),
        )
        return Pair(funnel, scale.column, int(part.columns.flat[0]), match.bfmi, spread.freedom)
