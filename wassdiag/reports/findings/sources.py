"""The words for findings about how a source was read."""

from collections.abc import Mapping, Sequence

from wassdiag.findings import Finding
from wassdiag.phrases import counted, listing, with_and
from wassdiag.reports.findings.words import Words, usual_remedy, wording, words_for

_NO_GATE = "`check` judges a run as far as it goes, but a gate on a distance needs all of it."


_OR_SUPERCHAINS = " If neighbouring chains share a start, give --superchains K."


def _read_as(shape: tuple[int, int]) -> str:
    return f"the array was read as {shape[0]:,} chains of {shape[1]:,} draws"


@wording("doubtful-axes", "given")
def _axes_given(
    one: Finding, *, shape: tuple[int, int], axes: Sequence[str], look_swapped: bool
) -> Words:
    doubt = "the option looks meant for another run"
    if look_swapped:
        doubt = "its autocorrelation runs across those chains"
    return Words(
        f"{_read_as(shape)}, by the axes {','.join(axes)}",
        f"But {doubt}.",
        "--axes applies to every run, and --ref-axes to the reference alone. If this reading is "
        "right, give --convention plain." + _OR_SUPERCHAINS * look_swapped,
    )


@wording("doubtful-axes", "assumed")
def _axes_assumed(one: Finding, *, shape: tuple[int, int], look_swapped: bool) -> Words:
    doubt = "nothing shows that its second axis holds the draws"
    if look_swapped:
        doubt = "its autocorrelation runs along the first axis, as if that held the draws"
    remedy = (
        "Say which it is with --axes chain,draw, --axes draw,chain or, for one chain, --axes draw."
    )
    return Words(
        f"{_read_as(shape)}, which may be wrong",
        f"{doubt.capitalize()}.",
        remedy + _OR_SUPERCHAINS,
    )


@wording("doubtful-axes", "temperatures")
def _temperatures(one: Finding, *, shape: tuple[int, int]) -> Words:
    return Words(
        f"{_read_as(shape)}, but its third axis looks like the steps",
        "",
        "If its axes are (temperature, walker, step, ...), give only the first temperature, "
        "array[0]. If not, give --axes chain,draw.",
    )


@wording("doubtful-axes", "interleaved")
def _interleaved_wrongly(one: Finding, *, count: int, period: int | None) -> Words:
    evidence = f"Each row is nearer to the next than to that {count} on."
    if period:
        evidence = f"The rows cycle through {period} chains."
    remedy = "Without it, the rows' order is detected."
    return Words(f"--interleaved {count} looks wrong", evidence, remedy)


@wording("doubtful-shape", "chains")
def _matrix_as_chains(one: Finding, *, shape: tuple[int, int]) -> Words:
    return Words(_read_as(shape), "", "If it is one chain, give --axes draw.")


@wording("doubtful-shape", "draws")
def _matrix_as_draws(one: Finding, *, shape: tuple[int, ...]) -> Words:
    return Words(
        f"the array has shape {shape}, and was read as {shape[0]:,} draws of "
        + counted(shape[1], "variable"),
        "",
        "If it holds chains, give --axes chain,draw or --axes draw,chain. --axes draw confirms "
        "this reading.",
    )


@wording("doubtful-weights")
def _unused_weights(one: Finding, *, name: str, option: str) -> Words:
    return Words(
        f"{name} looks like weights, and was not used as such",
        "",
        f"To weigh by it, give `bias` {option} '{name}'. If it counts the repeats of each row, "
        "name it with --repeats. Otherwise leave it out with --exclude, or name it in --var.",
    )


@wording("doubtful-weights", "unnamed")
def _unnamed_weights(one: Finding) -> Words:
    return Words(
        "the first two columns look like a weight and a log density, as GetDist writes them",
        "",
        "If so, give --convention getdist, or `bias` --weights 'x[1]' --exclude 'x[2]'. If not, "
        "give --convention plain.",
    )


@wording("doubtful-density")
def _set_aside_on_a_guess(one: Finding, *, kinds: Sequence[str]) -> Words:
    statement = f"{listing(one.variables)} looks like {' or '.join(kinds)}, and was set aside"
    return Words(statement, "", "To compare it, give --convention plain, or name it in --var.")


@wording("set-aside-differs")
def _guess_matters(one: Finding, *, as_variable: Finding | None = None) -> Words:
    names = with_and(one.variables)
    how = "would not pass as a variable" if as_variable else "differs between the runs"
    return Words(
        f"{names} {'were' if one.variables[1:] else 'was'} set aside on a guess, and {how}",
        f"If it is one, {words_for(as_variable).statement}." if as_variable else "",
        "If it is a variable of the model, give --convention plain. If not, give "
        f"--exclude '{','.join(one.variables)}'.",
    )


@wording("tempered-draws")
def _tempered(one: Finding, *, temperature: float, can_reset: bool) -> Words:
    in_cobaya = "Load it in Cobaya, call reset_temperature(), and give that sample."
    return Words(
        f"the draws were sampled at a temperature of {temperature:.3g}",
        "They are therefore wider than the posterior.",
        in_cobaya if can_reset else usual_remedy(one),
    )


@wording("interrupted-run", "cut line")
def _cut_line(one: Finding) -> Words:
    statement = "the last line is cut short, as a killed run leaves it"
    return Words(statement, "It was dropped. If it is whole, end it with a line break.", _NO_GATE)


@wording("interrupted-run", "unfilled")
def _unfilled(one: Finding, *, left: int, draws: int) -> Words:
    evidence = f"They were dropped, which leaves {left:,} of {draws:,} draws in the shortest chain."
    return Words("the last draws are unfilled, as an interrupted run's are", evidence, _NO_GATE)


@wording("interrupted-run", "unfinished")
def _unfinished(one: Finding, *, left: int, draws: int) -> Words:
    evidence = f"The shortest chain has {left:,} of the {draws:,} draws that were planned."
    return Words("the run is unfinished", evidence, _NO_GATE)


@wording("unmatched-variables")
def _left_out(one: Finding) -> Words:
    names = listing(one.variables, 12)
    return Words(f"these were left out, because not every run has them: {names}")


@wording("unmatched-variables", "elements")
def _unmatched_elements(one: Finding) -> Words:
    return Words(
        f"the runs share {','.join(one.variables)}, but some of its elements could not be matched, "
        "and were not compared",
        "",
        "Give them the same labels and shape, or leave them out with --exclude.",
    )


@wording("matched-by-position")
def _matched_by_position(one: Finding, *, runs: Sequence[str]) -> Words:
    statement = (
        f"{listing(runs)} has no variable names, so its columns were matched by position to "
        + listing(one.variables)
    )
    return Words(statement, "", "Check that order.")


@wording("numbered-from-one")
def _numbered_from_one(one: Finding, *, from_zero: str) -> Words:
    return Words(
        f"Elements are numbered from 1 here, so {one.variables[0]} is what Python calls "
        f"{from_zero}",
        "",
        "Give --index-from 0 to count as it does, or --index-from 1 to confirm this.",
    )


@wording("within-rounding")
def _within_rounding(one: Finding) -> Words:
    return Words(
        f"there are too few digits to show how {listing(one.variables)} varies",
        "It was therefore taken for a constant in every run.",
        "Save more digits, or rescale.",
    )


@wording("statistics-ignored")
def _statistics_ignored(one: Finding, *, names: Sequence[str], expected: str | None) -> Words:
    """`expected` is the kind of statistic that the first one's values are not, if that is why."""
    fault = "does not have one value for each draw of every chain"
    if expected:
        fault = f"does not hold the values of {expected}"
    others = f", and neither was {listing(names[1:])}" if names[1:] else ""
    return Words(
        f"the sampler's {names[0]} {fault}, so it was not used{others}",
        "Problems such as divergences may go unreported.",
        "Save the statistics for the same chains and draws as the variables.",
    )


@wording("stacked-chains", "side by side")
def _side_by_side(one: Finding, *, count: int) -> Words:
    return Words(
        f"the columns repeat with like values, so they were read as {count} chains side by side",
        "",
        "If they are variables, give --convention plain.",
    )


@wording("stacked-chains", "end to end")
def _end_to_end(one: Finding, *, count: int, length: int) -> Words:
    return Words(
        f"the draws start afresh every {length:,} rows, so they were read as {count} chains "
        "stacked end to end",
        "",
        "A chain column, or --convention plain, would settle that.",
    )


@wording("interleaved-chains")
def _interleaved(one: Finding, *, count: int) -> Words:
    return Words(
        f"the rows cycle through {count:,} chains, as an ensemble's walkers do, and were read so",
        "Walkers are not independent, so the intervals may be too narrow.",
        "--interleaved gives another number, and 1 none.",
    )


@wording("interleaved-chains", "spared")
def _not_interleaved(one: Finding, *, count: int) -> Words:
    return Words(
        f"each row is nearer to the next than to that {count} on, so --interleaved was not applied"
    )


@wording("sorted-draws")
def _sorted_draws(one: Finding, *, column: str) -> Words:
    key = column or "their distance from the centre"
    return Words(
        f"the rows are sorted by {key}, not by time, as nested samplers leave them",
        "They were shuffled and taken to be independent.",
        "--convention plain keeps the rows as they are.",
    )


@wording("files-skipped")
def _files_skipped(one: Finding, *, files: Mapping[str, str]) -> Words:
    """`files` says what each file was taken for, where that can be told."""
    names = [f"{name} ({what})" if what else name for name, what in files.items()]
    statement = f"{listing(names)} {'were' if names[1:] else 'was'} not read"
    return Words(
        statement,
        "",
        "If it is a chain, give it a name like the others'. If it is a run, give it by itself.",
    )


@wording("text-columns")
def _text_columns(one: Finding, *, names: Sequence[str]) -> Words:
    return Words(f"there is text in {listing(names)}, which was left out")
