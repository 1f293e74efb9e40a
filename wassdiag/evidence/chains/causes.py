"""What can be wrong with a run, in the order in which it is blamed.

`check` reports the first cause that has a verdict, and the other commands raise the same causes as
warnings. A deeper cause comes first, because it produces the symptoms further down, whose own
remedies could not work. The manual shows this table.

| cause                               | verdict      |
| ----------------------------------- | ------------ |
| `identical-chains`                  | fail         |
| `chains-stuck`                      | fail         |
| `label-switching`, `sign-switching` | fail         |
| `unidentified`                      | fail         |
| `separate-modes`                    | fail         |
| `divergences`, `low-bfmi`           | fail         |
| `tree-depth`                        | fail         |
| `short-warmup`                      | inconclusive |
| `chains-drift`                      | inconclusive |
| `chains-disagree`, for an odd chain | inconclusive |
| `poor-mixing`, `low-ess`            | inconclusive |
| `short-chains`, in check alone      | inconclusive |
| `one-chain`                         | inconclusive |

Divergences, E-BFMI and tree depth have no verdict unless they can explain a symptom, or are too bad
to overlook. They are then only mentioned. An R-hat above 1.1 that nothing in the table explains is
raised last, as `chains-disagree`, so that it voids a pass of the gates.
"""

import math
from collections.abc import Callable

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.evidence.chains import thresholds as mixing
from wassdiag.evidence.chains.cause import Cause
from wassdiag.evidence.chains.diagnosis import Diagnosis, first_iteration, iteration_at
from wassdiag.evidence.chains.hamiltonian import HamiltonianRecord
from wassdiag.evidence.chains.motion import identical_chains
from wassdiag.evidence.chains.ridges import unidentified_combination
from wassdiag.evidence.chains.separation import mode_at_start
from wassdiag.evidence.chains.thresholds import Limits, Standard
from wassdiag.evidence.fits import collapsed_fit
from wassdiag.measures.mixing import Mixing
from wassdiag.measures.thinning import EVEN
from wassdiag.notices import Notice
from wassdiag.phrases import counted
from wassdiag.readers.guesses.adaptation import adapting_draws
from wassdiag.rounding import r_hat_text
from wassdiag.workers import once

# A transient that covers less than this share of the draws in use is too brief to be called a
# drift. The value is a judgement. In `bias` it only chooses the words, since `short-warmup` voids a
# pass too. In `converge` it lets a transient reach that far into a stretch given by --stationary.
_BRIEF = 0.03
# Below this ESS no chain has yet crossed the posterior a few times, so the ESS itself is a guess.
_ROUGH_ESS = 20
_NO_STANDARD = Standard()
_SYMPTOMS = ("chains-drift", "chains-disagree", "poor-mixing", "low-ess")


class Causes:
    """The causes that apply to one run.

    `advice` gives the option that drops so many more of the kept draws. Without it, a transient is
    what the user wants measured, and no fault. The draws must be stationary from iteration `start`
    on, which is by default the first that is kept. `exact` holds the R-hat and ESS of every kept
    draw, where the summary has only a sample of them.
    """

    def __init__(
        self,
        diagnosis: Diagnosis,
        advice: Callable[[int], str] | None,
        *,
        start: int | None = None,
        standard: Standard = _NO_STANDARD,
        exact: Mixing | None = None,
    ) -> None:
        self._diagnosis, self._advice, self._standard = diagnosis, advice, standard
        self._kept, self._settled, self._run = diagnosis.kept, diagnosis.settled, diagnosis.kept.run
        self._start = first_iteration(self._kept) if start is None else start
        # `exact` includes any transient, so it stands for the settled draws only if there is none.
        self._mixing = exact if exact and self._settled is self._kept else self._settled.mixing
        # A transient has divergences and changes in energy of its own.
        self._record = HamiltonianRecord(self._settled)

    @once
    def in_order(self) -> list[Cause]:
        """Every cause that applies. Those after the first have no remedy of their own."""
        slow = self.limits.slow
        depth = self._record.depth_cause(slow)
        table = [
            identical_chains(self._settled),
            self._what_keeps_chains_apart(depth),
            self._divergences(),
            None if self._is_moving else self._record.energy_cause(mixes_poorly=bool(slow.any())),
            depth,
            self._short_warmup(),
            self.instability(),
            self._poor_mixing(),
            self._low_ess(),
            self._high_r_hat(),
            self._one_chain(),
        ]
        causes = [cause for cause in table if cause]
        first = next((cause for cause in causes if cause.verdict), None)
        for place, cause in enumerate(causes):
            if first and cause is not first and cause.code in _SYMPTOMS:
                causes[place] = cause._replace(remedy=f"This follows from {first.code}.")
            elif cause is first and cause.verdict == "inconclusive" and self.draws_needed:
                length = f"About {self.draws_needed:,} draws in each chain should do"
                length += f"; there are {self._draws:,}."
                if np.nanmin(self.limits.ess, initial=np.inf) < _ROUGH_ESS:
                    length += (
                        " That figure is rough. If it keeps growing with the run, check that the "
                        "posterior is proper."
                    )
                causes[place] = cause._replace(remedy=f"{cause.remedy} {length}".strip())
        return causes

    def notices(self) -> list[Notice]:
        """Return the causes as warnings. A stray divergence in a run that mixes well is none."""
        is_stray = not self._record.has_many_divergences and not self.limits.slow.any()
        causes = (one for one in self.in_order if one.code != "divergences" or not is_stray)
        return [cause.as_notice(self._run.source) for cause in causes]

    @once
    def limits(self) -> Limits:
        """The limits on R-hat and the ESS that the settled draws break."""
        has_diverged = self._record.has_many_divergences
        limits = mixing.broken_limits(
            self._settled, self._mixing, self._standard, has_diverged=has_diverged
        )
        if not self._run.weighted:
            return limits
        # Resampling repeats draws, so R-hat and the ESS of the sampler do not apply after it.
        none = np.zeros_like(limits.low_ess)
        return limits._replace(low_ess=none, raised_r_hat=none, high_r_hat=none)

    @once
    def draws_needed(self) -> int | None:
        """The draws after warm-up that each chain needs, or None if there are enough.

        No figure says when a drift will end or an odd chain come round, so those ask for double.
        """
        is_unstable = self.instability() and not self._short_warmup()
        if not (is_unstable or self._poor_mixing() or self._low_ess() or self._high_r_hat()):
            return None
        needed = mixing.draws_needed(self._settled, self.limits)
        return max(needed, 2 * self._draws) if is_unstable else needed

    @property
    def _draws(self) -> int:
        return int(self._run.lengths[self._kept.chain_numbers].min()) + self._run.burn_in

    @property
    def _is_moving(self) -> bool:
        """Whether all the chains are still on their way at the end of the run."""
        transient = self._diagnosis.transient
        return bool(self._diagnosis.trend or (transient and not transient.is_over))

    # The rows of the table.

    def _what_keeps_chains_apart(self, depth: Cause | None) -> Cause | None:
        """Return any one of the rows from `chains-stuck` to `separate-modes`."""
        separation = self._diagnosis.separation
        if separation and separation.code != "separate-modes":
            return separation
        # Two things mimic a ridge: variables that drift together, and a limit of tree depth below
        # the default, which stops NUTS where it would otherwise travel with ease.
        if self._diagnosis.trend or (depth and depth.verdict and self._record.has_low_limit):
            return separation
        return unidentified_combination(self._settled) or separation

    def _divergences(self) -> Cause | None:
        cause = self._record.divergence_cause(self.limits.slow)
        if cause and self._adaptation:
            evidence = "Some do so while the sampler adapts."
            finding = f"{counted(self._record.divergences or 0, 'transition')} diverged"
            return Cause("divergences", None, finding, evidence, "", undermines=False)
        return cause

    @once
    def _adaptation(self) -> int:
        """The kept draws of each chain that are unmarked warm-up, as the statistics show.

        The step size says so, if it was saved. If not, every chain diverges while it adapts, and in
        a sound run hardly ever after that.
        """
        if not self._advice or self._run.recording.warmup_draws:
            return 0
        if adapting := adapting_draws(self._run.recording):
            return max(adapting - first_iteration(self._kept), 0)
        diverged = HamiltonianRecord(self._kept).diverged
        if not diverged or not self._record.has_many_divergences:
            return 0
        first, middle = (
            first_iteration(self._kept),
            iteration_at(self._kept, self._kept.by_chain.shape[1] // 2),
        )
        early = [chain[chain <= middle] for chain in diverged]
        count, total = sum(map(len, early)), sum(map(len, diverged))
        # At an even rate, so few would be late with a chance of about 2^-count.
        is_early = all(map(len, early)) and count >= 10 * max(total - count, 1)
        return max(int(chain[-1]) for chain in early) + 1 - first if is_early else 0

    def _short_warmup(self) -> Cause | None:
        diagnosis, transient = self._diagnosis, self._diagnosis.transient
        discard = max(diagnosis.discard, self._adaptation)
        # Dropping the start would not help chains that never meet, or that go on moving.
        if not (self._advice and discard) or diagnosis.separation or self._is_moving:
            return None
        evidence = "The sampler was still adapting there."
        remedy = f"Warm up for longer, or give {self._advice(discard)}."
        if transient and discard == diagnosis.discard:
            evidence = f"Until then, {transient.slowest} has not settled."
            if (column := mode_at_start(self._kept, discard)) is not None:
                evidence = (
                    f"Some chain spends them in another mode of {self._run.names[column]}. If its "
                    "log density there is not far lower, that mode matters, and the sampler must "
                    "cross to it far more often."
                )
                remedy = f"Only otherwise, give {self._advice(discard)}."
        return Cause(
            "short-warmup",
            "inconclusive",
            f"the warm-up was too short, by about the first {counted(discard, 'kept draw')} of "
            "each chain",
            evidence,
            remedy,
            transient.columns if transient else (),
        )

    def instability(self) -> Cause | None:
        """Return the drift, or else the odd chain, in chains that are not held apart."""
        diagnosis, transient, kept = self._diagnosis, self._diagnosis.transient, self._kept
        if diagnosis.separation:
            return None
        brief = _BRIEF * (iteration_at(kept, kept.by_chain.shape[1]) - self._start)
        remedy = "Run them until they settle, and drop the moving part as warm-up."
        if kept.run.recording.chains == 1 and not kept.run.recording.origin_is_known:
            remedy += " If it is several chains stacked end to end, mark them with a chain column."
        if trend := diagnosis.trend:
            finding = f"the chains still drift: {trend.words} keeps moving one way to the end"
            return Cause("chains-drift", "inconclusive", finding, "", remedy, trend.columns)
        if transient and transient.end > self._start + (brief if transient.is_over else 0):
            finding = (
                f"the chains drift: {transient.slowest} keeps moving until about iteration "
                f"{transient.end:,}"
            )
            return Cause("chains-drift", "inconclusive", finding, "", remedy, transient.columns)
        if not diagnosis.odd_chains:
            return None
        chain, (difference, *_), columns = diagnosis.odd_chains[0]
        return Cause(
            "chains-disagree",
            "inconclusive",
            f"chain {chain + 1} differs from the others in {difference}",
            "That is more than its autocorrelation explains.",
            "If it stays apart, look for a second mode or a failed warm-up.",
            columns,
        )

    def _poor_mixing(self) -> Cause | None:
        limits, names = self.limits, self._run.names
        if not limits.slow.any():
            return None
        when = "" if self._settled is self._kept else " after the transient"
        broken, columns = [], []
        if limits.low_ess.any():
            columns.append(column := self._worst(limits.low_ess, -limits.ess))
            kind = "bulk" if limits.mixing.ess_bulk[column] == limits.ess[column] else "tail"
            # Rounding must not take it up to the limit.
            ess = min(round(limits.ess[column]), math.ceil(limits.needed_ess) - 1)
            size = f"a {kind} ESS of {ess:,}{when}"
            broken.append(f"{names[column]} has {size}, and {limits.needed_ess:,.0f} are needed")
        if limits.raised_r_hat.any():
            columns.append(column := self._worst(limits.raised_r_hat, limits.mixing.r_hat))
            r_hat = r_hat_text(limits.mixing.r_hat[column])
            broken.append(
                f"R-hat is {r_hat} for {names[column]}{when}, above {limits.needed_r_hat}"
            )
        evidence = f"{broken[1]}." if broken[1:] else ""
        return Cause("poor-mixing", "inconclusive", broken[0], evidence, "", (columns[0],), False)

    def _low_ess(self) -> Cause | None:
        """Find an ESS too low for any interval, which may also be that of a variable's spread."""
        ess, column = self._settled.lowest_ess()
        if ess >= min(mixing.LOWEST_ESS, self.limits.needed_ess):
            return None
        finding = (
            f"{self._run.names[column]} has an effective sample size of {ess:.0f}, and intervals "
            f"need {mixing.LOWEST_ESS}"
        )
        return Cause("low-ess", "inconclusive", finding, "", "", (column,))

    def _high_r_hat(self) -> Cause | None:
        """Say that the chains disagree, if nothing above has said how."""
        if self._diagnosis.separation or self.instability() or self._run.weighted:
            return None
        # The ESS of a part says little about the run, but chains that disagree in it still do so.
        parts = (
            mixing.broken_limits(part, part.mixing, self._standard, has_diverged=False)
            for part in self._diagnosis.further_parts
        )
        for limits in self.limits, *parts:
            if limits.high_r_hat.any():
                column = self._worst(limits.high_r_hat, limits.mixing.r_hat)
                r_hat, name = r_hat_text(limits.mixing.r_hat[column]), self._run.names[column]
                finding = f"the chains disagree: R-hat is {r_hat} for {name}"
                return Cause("chains-disagree", "inconclusive", finding, "", "", (column,))
        return None

    def _one_chain(self) -> Cause | None:
        """Ask for more chains. Only `check` does, since a distance needs only one."""
        if self._standard.min_ess is None or self._run.chains > 1:
            return None
        remedy = "Run four chains from different starts, and give them as one run."
        if self._record.divergences is None and self._kept.typical_time() < EVEN:
            remedy += (
                " If these draws are from a variational fit, save log p - log q with each, and "
                "name that column with --log-weights."
            )
        return Cause(
            "one-chain",
            "inconclusive",
            "there is only one chain",
            "One chain cannot show whether another start would end elsewhere.",
            remedy,
            undermines=False,
        )

    def _worst(self, among: Flags, badness: Floats) -> int:
        """Return the worst of some variables, which is a parameter if any of them is."""
        columns = np.flatnonzero(among)
        return int(
            self._run.parameters_first(columns[np.argsort(-badness[columns], kind="stable")])[0]
        )


def warnings_of_sample(diagnosis: Diagnosis, option: str) -> list[Notice]:
    """Return the warnings for a run whose kept draws all stand for its law, as they do in `bias`.

    `option` is the one that sets this run's burn-in.
    """
    run = diagnosis.kept.run
    if run.recording.is_fit:
        return [cause.as_notice(run.source) for cause in collapsed_fit(run.recording)]
    if not diagnosis.kept.variances.any():
        # A single point is a poor approximation, but not a faulty sampler.
        diagnosis = diagnosis._replace(separation=None)
    return Causes(diagnosis, lambda draws: f"{option} {run.burn_in + draws}").notices()
