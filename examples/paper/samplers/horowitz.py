"""Horowitz's method: OBABO with a Metropolis step that reverses the momentum on rejection."""

from examples.paper.samplers.chains import choose, squared
from examples.paper.samplers.obabo import leapfrog, refresh


def horowitz(target, x, noise, step, persistence):
    momentum = noise.moves.normal(size=x.shape)
    density, gradient = target.log_density(x), target.gradient(x)
    while True:
        yield x
        momentum = refresh(momentum, noise, persistence)
        moved = leapfrog(target, x, momentum, gradient, step)
        new_density = target.log_density(moved[0])
        log_ratio = new_density - density + (squared(momentum) - squared(moved[1])) / 2
        x, momentum, gradient, density = choose(
            noise.accept(log_ratio), (*moved, new_density), (x, -momentum, gradient, density)
        )
