"""Every code that a finding can have, in order of rank.

The finding of highest rank is the one that is blamed. A deeper cause therefore comes first, since
it also produces the symptoms below it. The tables in the manual are written from these rows, by
`python -m tests.manual_tables`.
"""

from wassdiag.findings.rows import Claim, Row

_SYMPTOMS = ("chains-drift", "chains-disagree", "poor-mixing", "low-ess", "no-plateau")
_OF_A_FAILURE = ("divergences", "low-bfmi", "funnel", "tree-depth", "start-remembered", *_SYMPTOMS)
# Whatever is measured on chains that never meet describes the gap between them.
_OF_PARTED_CHAINS = (
    "start-remembered",
    "short-warmup",
    "chains-drift",
    "chains-disagree",
    "poor-mixing",
    "low-ess",
    "uneven-mixing",
    "heavy-tails",
    "estimate-withheld",
    "not-overdispersed",
    "bounds-conflict",
    "dominant-variable",
    "underdispersed-start",
)
_PARTED = Claim.DISTANCES | Claim.ALIKE | Claim.SETTLED
_MISREAD = Claim.DISTANCES | Claim.FAILURE | Claim.ORDER
_UPPER_BOUND = Claim.BOUNDS | Claim.TRACE_BOUNDS
_THE_ESTIMATE = Claim.ESTIMATE | Claim.TRACE_ESTIMATE

_CAUSES = (
    Row(
        "doubtful-axes",
        "the chains and the draws of an array look swapped, or the values contradict `--axes` or "
        "`--interleaved`",
        "Say which axis is which.",
        "inconclusive",
        _MISREAD,
    ),
    Row(
        "doubtful-weights",
        "a column that is read as a variable looks like weights",
        "Say what the column is.",
        "inconclusive",
        _MISREAD,
    ),
    Row(
        "collapsed-fit",
        "a resampled fit has so few distinct draws that it is worth under 100 independent ones",
        "Use MCMC, or reparametrise the model.",
        "fail",
        Claim.DISTANCES,
        replaces=("repeated-draws", "estimate-understates", *_OF_PARTED_CHAINS),
        label="a collapse to a few distinct draws",
    ),
    Row(
        "identical-chains",
        "chains visit the same values, or take the same steps",
        "Give each chain its own seed, and check that no file is a copy.",
        "fail",
        Claim.DISTANCES,
        explains=_OF_A_FAILURE,
        replaces=("repeated-draws", "short-warmup"),
        label="chains that are not independent",
    ),
    Row(
        "chains-stuck",
        "a chain does not move, or a variable does not move in it",
        "Check the sampler's warm-up, its step size and its starting points.",
        "fail",
        _PARTED,
        explains=_OF_A_FAILURE,
        replaces=(
            "label-switching",
            "sign-switching",
            "separate-modes",
            "no-plateau",
            *_OF_PARTED_CHAINS,
        ),
        label="stuck chains",
    ),
    Row(
        "label-switching",
        "chains, or runs, agree once a mixture's components are put in order",
        "Order them, in the model or with `--relabel`.",
        "fail",
        _PARTED,
        explains=_OF_A_FAILURE,
        replaces=("separate-modes", "no-plateau", *_OF_PARTED_CHAINS),
        label="switched labels",
    ),
    Row(
        "sign-switching",
        "chains agree once the signs of several variables are aligned",
        "Fix the sign of one.",
        "fail",
        _PARTED,
        explains=_OF_A_FAILURE,
        replaces=("separate-modes", *_OF_PARTED_CHAINS),
        label="switched signs",
    ),
    Row(
        "unidentified",
        "variables wander along a ridge, while a combination such as a + b stays put",
        "Centre and scale the predictors, remove one of the variables, or tighten their prior.",
        "fail",
        _PARTED,
        explains=_OF_A_FAILURE,
        replaces=("separate-modes", "no-plateau", *_OF_PARTED_CHAINS),
        label="a ridge",
    ),
    Row(
        "separate-modes",
        "groups of chains mix well on either side of a wide gap, and never cross it",
        "If one mode is far higher, start every chain there. If not, use a sampler that moves "
        "between them, such as tempering, or rule a false mode out by the prior.",
        "fail",
        _PARTED,
        explains=_OF_A_FAILURE,
        replaces=_OF_PARTED_CHAINS,
        label="separate modes",
    ),
    Row(
        "divergences",
        "transitions diverged; a few are only mentioned, unless they explain poor mixing",
        "Rewrite the funnel, if one is named. If not, raise the target acceptance rate.",
        "fail",
        voids_if_slow=Claim.TRACE,
        explains=_OF_A_FAILURE,
        label="divergences",
    ),
    Row(
        "low-bfmi",
        "E-BFMI is below 0.2; from there to 0.3 it is only mentioned, unless the run mixes poorly",
        "Rewrite the funnel, if one is named. If not, look for a very heavy tail.",
        "fail",
        voids_if_slow=Claim.TRACE | Claim.ABSENCE,
        explains=_OF_A_FAILURE,
    ),
    Row(
        "funnel",
        "an array's spread follows a scale that mixes slowly; a mild funnel is only mentioned",
        "Write the array in its non-centred form or, if it has that and the data are strong, in "
        "its centred form.",
        "fail",
        voids_if_slow=Claim.TRACE | Claim.ABSENCE,
        explains=_OF_A_FAILURE,
        label="a funnel",
    ),
    Row(
        "tree-depth",
        "trees reached the limit of depth; that is only mentioned, unless it explains poor mixing",
        "Restore a limit that was lowered. Otherwise use a dense mass matrix.",
        "fail",
        Claim.TRACE | Claim.ABSENCE,
        explains=("start-remembered", *_SYMPTOMS),
    ),
    Row(
        "poor-fit",
        "a parameter of a fit is surely beyond the tolerance",
        "Use MCMC, or a better fit.",
        "fail",
        Claim.DISTANCES,
    ),
    Row(
        "not-mcmc",
        "the draws are no Markov chain, and have no densities by which to judge them",
        "Compare them with an exact run, by `wassdiag bias`.",
        "inconclusive",
        Claim.DISTANCES,
    ),
    Row(
        "non-finite",
        "the log density or, in `check`, a variable is not a number (NaN) in some draws",
        "Mend the model, or leave the variable out with `--exclude`.",
        "inconclusive",
        Claim.GATES,
    ),
    Row(
        "start-remembered",
        "many short chains may still be far from where they will settle, or superchains disagree",
        "Warm up for longer, or keep more draws, by the number given.",
        "inconclusive",
        Claim.DISTANCES | Claim.SETTLED,
        explains=("short-warmup", *_SYMPTOMS),
        advice="Warm up for longer",
        gains_from_draws=True,
        label="chains that may remember their start",
    ),
    Row(
        "short-warmup",
        "the chains begin away from where they settle, or the sampler is still adapting",
        "Drop those draws with `--burn-in`.",
        "inconclusive",
        # A transient is what a trace measures.
        Claim.GATES & ~Claim.TRACE,
        explains=_SYMPTOMS[:-1],
        replaces=("heavy-tails", "estimate-withheld", "dominant-variable"),
        advice="Drop the start",
        gains_from_draws=True,
        label="too short a warm-up",
    ),
    Row(
        "chains-drift",
        "the chains keep moving one way, or go far beyond the rest of the run",
        "Run them until they settle, and drop the moving part as warm-up.",
        "inconclusive",
        Claim.DISTANCES | Claim.SETTLED,
        explains=_SYMPTOMS,
        advice="Run longer",
        gains_from_draws=True,
    ),
    Row(
        "chains-disagree",
        "a chain differs from the others by more than chance explains, or R-hat is above 1.1",
        "If it stays apart, look for a second mode or a failed warm-up.",
        "inconclusive",
        _PARTED,
        explains=_SYMPTOMS,
        advice="Run longer",
        gains_from_draws=True,
    ),
    Row(
        "poor-mixing",
        "an ESS is below 400, or R-hat is above 1.01 by more than chance explains",
        "Run for the number of draws given.",
        "inconclusive",
        explains=_SYMPTOMS,
        advice="Run longer",
        gains_from_draws=True,
        label="poor mixing",
    ),
    Row(
        "low-ess",
        "an ESS is below 100, or there are too few draws for any test",
        "Run longer.",
        "inconclusive",
        # Slow mixing can hide a transient, but does not undo one that shows.
        Claim.GATES | Claim.ABSENCE | Claim.SETTLED,
        advice="Run longer",
        gains_from_draws=True,
    ),
    Row(
        "short-chains",
        "a chain has no draws yet, or too few to be judged",
        "Wait for every chain, or find out what stopped it.",
        "inconclusive",
        Claim.GATES,
    ),
    Row(
        "one-chain",
        "there is only one chain",
        "Run four chains from different starts, and give them as one run.",
        "inconclusive",
        advice="Run more chains",
    ),
    Row(
        "heavy-tails",
        "the posterior's tails reach beyond a fit's draws or, in the other commands, the fourth "
        "moment looks infinite; `check` only mentions chains whose variance looks infinite",
        "Give `--rank-normalize`, or compare the fit with an exact run.",
        "inconclusive",
        # The tests in normal scores hold whatever the tails.
        Claim.GATES & ~Claim.SAMENESS,
    ),
    Row(
        "set-aside-differs",
        "a column that was set aside on a guess differs between runs, or would not pass as a "
        "variable",
        "Say what the column is, with `--exclude` or `--convention plain`.",
        "inconclusive",
        Claim.DISTANCES,
    ),
    Row(
        "tempered-draws",
        "Cobaya or PTMCMCSampler sampled at a temperature above 1",
        "Give the draws at temperature 1.",
        "inconclusive",
        Claim.DISTANCES,
    ),
)

_OF_DISTANCES = (
    Row(
        "reference-differs",
        "the chains settle somewhere other than on `--reference`",
        voids=Claim.DISTANCES,
    ),
    Row(
        "no-plateau",
        "the chains still drift in the second half of the run, or the run is too short to tell",
        voids=Claim.DISTANCES | Claim.SETTLED,
    ),
    Row(
        "uneven-mixing",
        "the two sides' effective sizes differ after thinning, which looks like bias",
        voids=Claim.DISTANCES,
    ),
    Row(
        "repeated-draws",
        "the two halves of a run share draws, as resampled output does",
        voids=Claim.DISTANCES,
    ),
    Row(
        "shared-draws",
        "two runs hold the same draws, beyond what discrete values do by chance",
        voids=Claim.DISTANCES | Claim.ORDER,
    ),
    Row("dependent-draws", "the jackknife was used on autocorrelated draws", voids=Claim.DISTANCES),
    Row("pairs-not-met", "coupled pairs are still apart at their last draw", voids=Claim.DISTANCES),
    Row(
        "not-overdispersed",
        "neither run is the more dispersed along the principal components",
        voids=_UPPER_BOUND,
    ),
    Row("bounds-conflict", "a lower bound lies clearly above the upper bound", voids=_UPPER_BOUND),
    Row(
        "underdispersed-start",
        "the time-averaged method was used on chains that start too narrow",
        voids=_UPPER_BOUND,
    ),
    Row(
        "stationary-too-late",
        "`--stationary` reaches iterations that are correlated with the last",
        voids=_UPPER_BOUND,
    ),
    Row(
        "estimate-understates",
        "the runs differ in a joint shape of which only a part can be measured, so that the "
        "estimate, its upper limit and V may all be too low",
        "Compare fewer variables with `--var`, or give more draws.",
        voids=_THE_ESTIMATE,
    ),
    Row(
        "estimate-withheld",
        "a variance looks infinite, or a run is worth under 24 independent draws",
        voids=_THE_ESTIMATE,
    ),
    Row("correlations-in-blocks", "there are too many variables to measure every correlation"),
    Row("tractable-withheld", "there are too many variables for the tractable bound"),
    Row("units-matter", "the variables' units hide a difference, or change the order of `compare`"),
    Row("dominant-variable", "one variable holds over 95% of the scale"),
    Row(
        "derived-variables",
        "log-likelihoods or predictions hold most of the scale",
        voids=Claim.PREFERENCE,
    ),
    Row("unequal-lengths", "the chains were cut to the shortest"),
)

_OF_RACES = (
    Row(
        "short-reference",
        "the reference's noise is a large part of a race's tolerance",
        voids=Claim.DISTANCES | Claim.ORDER,
    ),
    Row(
        "warmup-cost-unknown",
        "a run in a race does not record its warm-up, or the cost of it",
        voids=Claim.DISTANCES | Claim.ORDER,
    ),
    Row(
        "cost-in-draws",
        "a run in a race does not record the cost of its draws",
        voids=Claim.PREFERENCE,
    ),
    Row(
        "cost-assumed",
        "a cost rests on an assumption about an integrator, thinning or missing counts",
        voids=Claim.PREFERENCE,
    ),
)

_OF_SOURCES = (
    Row(
        "interrupted-run",
        "a source was cut short, or has fewer draws than its sampler was set to write",
        voids=Claim.GATES,
    ),
    Row(
        "unmatched-variables",
        "variables that some run lacks were left out",
        voids=Claim.DISTANCES,
    ),
    Row("matched-by-position", "a run has no variable names"),
    Row("numbered-from-one", "an element was selected by number from a source that counts from 0"),
    Row("within-rounding", "a source has too few digits to show how a variable varies"),
    Row("doubtful-density", "a column was set aside on a guess that may be wrong"),
    Row("doubtful-shape", "a matrix could hold either one chain or many"),
    Row("statistics-ignored", "a statistic, such as the divergences, is there but cannot be used"),
    Row(
        "unmarked-warmup",
        "the draws are from generate_quantities, which writes a row for each saved warm-up draw "
        "too, and does not mark it",
        "If the run had save_warmup, drop that many rows with `--burn-in`.",
    ),
    Row("warmup-ignored", "the warm-up does not match the draws, so it was left out"),
    Row(
        "dependent-walkers",
        "the walkers are treated as chains, although they are not independent",
        "The intervals may be too narrow. A second, separate run is the check.",
    ),
    Row("stacked-chains", "a table was read as several chains, end to end or side by side"),
    Row("interleaved-chains", "the rows were found to cycle through chains"),
    Row("sorted-draws", "the rows were found to be sorted, and were shuffled"),
    Row("files-skipped", "some files were not read"),
    Row("text-columns", "columns of text were left out"),
    Row(
        "legacy-encoding",
        "the text is not UTF-8, so it was read as Windows-1252",
        "If names look wrong, save it as UTF-8.",
    ),
)

ABOUT_THE_DISTANCE = {"heavy-tails", *(row.code for row in _OF_DISTANCES)}
CATALOGUE = {row.code: row for row in (*_CAUSES, *_OF_DISTANCES, *_OF_RACES, *_OF_SOURCES)}
