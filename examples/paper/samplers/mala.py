"""The Metropolis-adjusted Langevin algorithm."""

from examples.paper.samplers.chains import choose, squared


def mala(target, x, noise, step):
    density, gradient = target.log_density(x), target.gradient(x)
    while True:
        yield x
        kick = noise.kick(x)
        y = x + step**2 / 2 * gradient + step * kick
        proposed = y, target.log_density(y), target.gradient(y)
        return_kick = kick + step / 2 * (gradient + proposed[2])
        log_ratio = proposed[1] - density + (squared(kick) - squared(return_kick)) / 2
        x, density, gradient = choose(noise.accept(log_ratio), proposed, (x, density, gradient))
