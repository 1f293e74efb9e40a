"""Random-walk Metropolis with spherical Gaussian proposals."""

from examples.paper.samplers.chains import choose


def random_walk(target, x, noise, step):
    density = target.log_density(x)
    while True:
        yield x
        y = x + step * noise.kick(x)
        proposed = y, target.log_density(y)
        x, density = choose(noise.accept(proposed[1] - density), proposed, (x, density))
