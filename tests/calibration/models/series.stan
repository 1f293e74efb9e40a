// A stationary autoregression, with a forecast.
data {
  int N;
  vector[N] y;
}
parameters {
  real intercept;
  real<lower=-1, upper=1> phi;
  real<lower=0> sigma;
}
model {
  intercept ~ normal(0, 10);
  sigma ~ normal(0, 3);
  y[2:] ~ normal(intercept + phi * y[:N - 1], sigma);
}
generated quantities {
  real forecast = normal_rng(intercept + phi * y[N], sigma);
}
