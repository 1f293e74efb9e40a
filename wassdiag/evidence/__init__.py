"""What the draws show, as findings.

`examination.py` judges one run's chains, for every command. Start there. It applies the
`requirements/`, and then the `explanations/`, to a `RunEvidence`. Those rest on:

- `stationarity/`, which finds where a run has settled, and tests it for trends and odd chains;
- `stays.py`, which says whether a chain keeps one value for longer than chance explains;
- `thresholds.py`, the limits on R-hat and the ESS;
- `hamiltonian.py`, a sampler's own record of its divergences, energy and tree depth;
- `derived.py`, which finds the variables that are computed from others;
- `setup.py`, which says how the run was sampled, for the remedies.

The other modules doubt a distance between runs, or the way in which a source was read.
"""
