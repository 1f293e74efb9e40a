"""What is wrong with one run of a comparison, whatever the other is."""

from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.checks.agreement import compare_chains
from wassdiag.checks.chains import check_chains
from wassdiag.checks.health import examine
from wassdiag.checks.labels import check_labels
from wassdiag.checks.mixing import check_mixing, effective_size
from wassdiag.checks.motion import check_motion
from wassdiag.checks.warmup import early_draws_astray, short_warmup
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice

# The warnings need only the worst variable, so in larger runs only the slowest are ranked.
_MOST_EXAMINED = 1 << 17


class Faults(NamedTuple):
    notices: list[Notice]
    ess: float


def find_faults(
    asked: Side,
    scored: Side,
    plain: Side,
    option: str,
    known: Sequence[Notice] = (),
    examined: Side | None = None,
) -> Faults:
    """For one run by three yardsticks, after those that are `known`. `option` sets its burn-in.

    R-hat and the ESS are from the `examined` draws, or else from all.
    """
    # A single point is a poor approximation, but not a faulty sampler.
    faults = check_motion(plain) if plain.variances.any() else []
    remedy = f"{'raise' if plain.burn_in else 'drop them with'} {option}"
    remedy = f"If the early draws are unmarked warm-up, {remedy}."
    if astray := early_draws_astray(plain):
        option = f"{option} {plain.burn_in + astray}"
        faults.append(short_warmup(plain.run.source, astray, option, undermines=True))
        remedy = "This follows from short-warmup."
    if not any(one.code == "chains-stuck" for one in faults):
        faults += check_labels(plain) + check_chains(asked, remedy, compare_chains(asked))
    checkup = examine(examined or plain, _MOST_EXAMINED, ranked_by=scored)
    faults += check_mixing(asked, checkup, "short-warmup" if astray else "")
    notices = [*known, *plain.notices, *faults]
    return Faults(notices, effective_size(asked, checkup))
