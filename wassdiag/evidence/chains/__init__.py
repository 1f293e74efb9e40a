"""What one run's chains show, for every command. Nothing here needs a transport solve.

- `causes.py` has the ordered table of what can be wrong with a run. Start there.
- `diagnosis.py` finds where the run has settled, and whether it still moves or has an odd chain.
- `series.py` builds the series that are tested for that, and `departures.py` has the three tests.
- `motion.py` finds chains that move as one, and chains or variables that do not move.
- `separation.py` finds chains that never meet: relabelled, mirrored or in separate modes.
- `ridges.py` finds variables of which only a combination is identified.
- `hamiltonian.py` reads the sampler's divergences, energy and tree depth.
- `mixing.py` has the policy on R-hat and the ESS, and says how much longer to run.
- `cause.py` has the form in which all of those report.
"""
