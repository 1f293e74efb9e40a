"""The OBABO discretisation of the underdamped Langevin diffusion."""


def refresh(momentum, noise, persistence):
    kick = noise.moves.normal(size=momentum.shape)
    return persistence * momentum + (1 - persistence**2) ** 0.5 * kick


def leapfrog(target, x, momentum, gradient, step):
    momentum = momentum + step / 2 * gradient
    x = x + step * momentum
    gradient = target.gradient(x)
    return x, momentum + step / 2 * gradient, gradient


def obabo(target, x, noise, step, persistence):
    momentum, gradient = noise.moves.normal(size=x.shape), target.gradient(x)
    while True:
        yield x
        momentum = refresh(momentum, noise, persistence)
        x, momentum, gradient = leapfrog(target, x, momentum, gradient, step)
