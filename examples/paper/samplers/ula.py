"""The unadjusted Langevin algorithm."""


def ula(target, x, noise, step):
    while True:
        yield x
        x = x + step**2 / 2 * target.gradient(x) + step * noise.moves.normal(size=x.shape)
