"""`check`: the verdict on each run. `entry.py` finds the runs, and `verdict.py` judges one."""
