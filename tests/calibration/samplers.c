/* Four samplers, each with some bugs that can be switched on, for the study of `verify`.
 *
 *   samplers ALGORITHM LAW DIMENSION STEP BUG DRAWS SEED
 *
 * The variables are independent. Four chains are written to standard output as a .npy file.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CHAINS = 4, WARMUP = 1000, WIDEST = 64 };
enum { NORMAL, T3, CAUCHY, GAMMA, LOG_GAMMA, LOGNORMAL, BETA, POISSON, GEOMETRIC, LAWS };
static const char *NAMES[] = {"normal",    "t3",   "cauchy",  "gamma",    "log-gamma",
                              "lognormal", "beta", "poisson", "geometric"};
static int law, d;
static double step;
static const char *bug;
static uint64_t state;

static int has(const char *name) { return !strcmp(bug, name); }

/* SplitMix64, by Steele, Lea and Flood (2014). */
static uint64_t bits(void) {
    uint64_t z = state += 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return z ^ z >> 31;
}

static double uniform(void) { return ((bits() >> 12) + 0.5) / 4503599627370496.0; }

static double normal(void) {
    double radius = sqrt(-2 * log(uniform()));
    return radius * cos(6.283185307179586 * uniform());
}

/* One variable's log density, with its slope. The two gamma laws have the shape 3. */
static double term(double x, double *slope) {
    *slope = 0;
    switch (law) {
    case NORMAL: *slope = -x; return -x * x / 2;
    case T3: *slope = -4 * x / (3 + x * x); return -2 * log(3 + x * x);
    case CAUCHY: *slope = -2 * x / (1 + x * x); return -log(1 + x * x);
    case GAMMA: *slope = 2 / x - 1; return x > 0 ? 2 * log(x) - x : -INFINITY;
    case LOG_GAMMA: {
        double power = has("jacobian") ? 2 : 3;
        *slope = power - exp(x);
        return power * x - exp(x);
    }
    case LOGNORMAL: return x > 0 ? -log(x) * (1 + log(x) / 2) : -INFINITY;
    case BETA: return x > 0 && x < 1 ? log(x) + 4 * log(1 - x) : -INFINITY;
    case POISSON: return x >= 0 ? floor(x) * log(4) - lgamma(floor(x) + 1) : -INFINITY;
    default: return x >= 0 ? floor(x) * log(0.7) : -INFINITY;
    }
}

static double density(const double *x, double *slope) {
    double sum = 0;
    for (int k = 0; k < d; k++) sum += term(x[k], slope + k);
    return sum;
}

static int accept(double *x, const double *proposal, double log_ratio, uint64_t first_state) {
    uint64_t kept = state;
    if (has("key")) state = first_state; /* The proposal's random number is used again. */
    int is_accepted = log(uniform()) < log_ratio;
    if (has("key")) state = kept;
    if (is_accepted) memcpy(x, proposal, d * sizeof *x);
    return is_accepted;
}

static int walk(double *x) {
    double y[WIDEST], slope[WIDEST];
    uint64_t first_state = state;
    for (int k = 0; k < d; k++) y[k] = x[k] + step * normal();
    return accept(x, y, density(y, slope) - density(x, slope), first_state);
}

/* With one leapfrog step this is MALA, and the kinetic energies are its proposal ratio. */
static int leapfrog(double *x, int steps, double size) {
    double y[WIDEST], p[WIDEST], slope[WIDEST], kinetic = 0, ratio = -density(x, slope), at = 0;
    uint64_t first_state = state;
    for (int k = 0; k < d; k++) y[k] = x[k], p[k] = normal(), kinetic += p[k] * p[k] / 2;
    for (int n = 1; n <= steps && isfinite(at); n++) {
        for (int k = 0; k < d; k++) p[k] += size / 2 * slope[k], y[k] += size * p[k];
        at = density(y, slope);
        double last = n == steps && has("half-step") ? size : size / 2;
        for (int k = 0; k < d; k++) p[k] += last * slope[k];
    }
    for (int k = 0; k < d; k++) kinetic -= p[k] * p[k] / 2;
    return accept(x, y, ratio + at + (has("ratio") ? 0 : kinetic), first_state);
}

static int mala(double *x) { return leapfrog(x, 1, step); }

static int hmc(double *x) {
    int steps = 1 + (int)(10 * uniform());
    return leapfrog(x, steps, step * (0.5 + uniform()));
}

/* Stepping out and shrinkage, by Neal (2003), for each variable in turn. */
static int slice(double *x) {
    for (int k = 0; k < d; k++) {
        double slope, height = term(x[k], &slope) + log(uniform());
        double low = x[k] - step * uniform(), high = low + step, y;
        while (term(low, &slope) > height) low -= step;
        while (term(high, &slope) > height) high += step;
        while (y = low + (high - low) * uniform(), term(y, &slope) <= height)
            *(y < x[k] ? &low : &high) = y;
        x[k] = y;
    }
    return 1;
}

int main(int count, char **words) {
    if (count != 8) return 2;
    const char *name = words[1];
    int (*move)(double *) = !strcmp(name, "walk")   ? walk
                            : !strcmp(name, "MALA") ? mala
                            : !strcmp(name, "HMC")  ? hmc
                                                    : slice;
    while (law < LAWS && strcmp(NAMES[law], words[2])) law++;
    d = atoi(words[3]), bug = words[5], state = strtoull(words[7], NULL, 10);
    if (law == LAWS || d > WIDEST) return 2;
    long draws = atol(words[6]);
    uint64_t first_state = state = bits();

    char header[128];
    sprintf(header, "{'descr': '<f8', 'fortran_order': False, 'shape': (4, %ld, %d)}", draws, d);
    printf("\x93NUMPY%c%c%c%c%-117s\n", 1, 0, 118, 0, header);
    for (int chain = 0; chain < CHAINS; chain++) {
        double x[WIDEST];
        if (has("one seed")) state = first_state;
        for (int k = 0; k < d; k++) x[k] = 0.1 + 0.8 * uniform();
        step = atof(words[4]);
        for (long t = -WARMUP; t < draws; t++) {
            int is_accepted = move(x);
            if (has("adaptation")) step *= exp(0.5 * (is_accepted - 0.6));
            for (int k = 0; k < d && t >= 0; k++) {
                double value = law == LOG_GAMMA ? exp(x[k]) : law >= POISSON ? floor(x[k]) : x[k];
                fwrite(&value, sizeof value, 1, stdout);
            }
        }
    }
    return 0;
}
