"""How an applied model says what is wrong with it.

A model is a module in `tuning/` or `held_out/`, with these names:

- `LIBRARY` is "stan", "pymc" or "numpyro".
- `FAULTS` lists what is wrong with the model as it is first written. A sound model has none.
- `model(mended)` returns the model, with the rewrite of each fault whose name is in `mended`. That
  is a pair of the program and its data for Stan, a `pymc.Model` for PyMC, and a function with no
  arguments for NumPyro.

The faults are model-labelled, from each model's source and from refits.
"""

from typing import NamedTuple

KINDS = {
    "funnel": "a centred array and its scale; the rewrite is the non-centred form",
    "reverse funnel": "a non-centred array and its scale; the rewrite is the centred form",
    "ridge": "parameters that the data cannot tell apart; the rewrite removes or pins one",
    "units": "predictors that are far from 0 or of unlike sizes; the rewrite standardises them",
    "labels": "components that can swap; the rewrite orders them",
    "signs": "parameters that can change sign together; the rewrite fixes one sign",
    "bound": "a constraint that is not declared; the rewrite declares it",
    "modes": "several true modes; there is no rewrite",
    "curvature": "divergences with no funnel of an array, as in a long tail; there is no rewrite",
    "slow": "nothing but slow mixing; there is no rewrite",
}


class Fault(NamedTuple):
    """One fault. Its parameters are named as they are saved, without indices."""

    name: str
    kind: str
    # For a funnel, the array and anything that is computed from it element by element.
    parameters: tuple[str, ...] = ()
    # For a funnel, its scale, in each of the forms that are saved.
    scales: tuple[str, ...] = ()
