"""The pieces of an experiment, shared among processes and kept so that a stopped run resumes."""

import hashlib
import pickle
import time
import zlib

import numpy as np
from threadpoolctl import threadpool_limits


class Work:
    """`seconds_elsewhere` is the time of the pieces from other processes and earlier runs."""

    def __init__(self, directory, pool=None):
        self.directory, self.pool = directory, pool
        self.seconds_elsewhere = 0.0
        directory.mkdir(parents=True, exist_ok=True)

    def joined(self, function, tasks):
        """The arrays that `function` gives for each tuple of arguments, end to end."""
        paths = [self._path(function, task) for task in tasks]
        due = [(function, *pair) for pair in zip(tasks, paths, strict=True) if not pair[1].exists()]
        list((self.pool.map if self.pool else map)(_compute, due))
        for path in set(paths) - {piece[2] for piece in due if not self.pool}:
            self.seconds_elsewhere += float(path.with_suffix(".seconds").read_text())
        return np.concatenate([np.load(path, mmap_mode="r") for path in paths])

    def replicated(self, function, settings, count, most=50):
        """A row for each of `count` calls of `function(rng, *settings)`."""
        return self.joined(
            replicates, [(function, settings, *part) for part in shares(count, most)]
        )

    def _path(self, function, task):
        digest = hashlib.sha256(pickle.dumps(task, protocol=4)).hexdigest()
        return self.directory / f"{function.__name__}-{digest[:16]}.npy"


def shares(total, most):
    """Numbered parts of a count of chains or replicates."""
    return list(enumerate(min(most, total - start) for start in range(0, total, most)))


def replicates(function, settings, part, count):
    rng = np.random.default_rng([part, zlib.crc32(repr((function.__name__, settings)).encode())])
    return np.array([function(rng, *settings) for _ in range(count)], float)


def _compute(piece):
    function, task, path = piece
    started = time.process_time()
    with threadpool_limits(1):
        values = function(*task)
    path.with_suffix(".seconds").write_text(f"{time.process_time() - started:.3f}")
    # A piece that is cut off must not be taken for a whole one.
    with path.with_suffix(".part").open("wb") as file:
        np.save(file, values)
    path.with_suffix(".part").replace(path)
