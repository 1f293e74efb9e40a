# Random-walk Metropolis for a gamma law of shape 3 and scale 2, which prints four chains as CSV.
#   awk -v draws=1000 -v seed=1 -f examples/metropolis.awk
# It moves on the log scale. With -v bug=1 it forgets the Jacobian of that.

function log_density(y) {
    return 2 * y - exp(y) / 2 + (bug ? 0 : y)
}

BEGIN {
    srand(seed)
    print "chain,x"
    for (chain = 1; chain <= 4; chain++) {
        y = 0
        for (step = -100; step < draws; step++) {
            proposal = y + 4 * (rand() - 0.5)
            if (rand() < exp(log_density(proposal) - log_density(y)))
                y = proposal
            if (step >= 0)
                printf "%d,%.9g\n", chain, exp(y)
        }
    }
}
