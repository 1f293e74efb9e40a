// A regression with normal (1), binary (2) or Poisson (3) responses, and perhaps group effects.
data {
  int N, K, J, family;
  matrix[N, K] X;
  array[N] int group;
  array[N] real y;
}
transformed data {
  array[N] int count = to_int(y);
}
parameters {
  vector[K] beta;
  vector<lower=0>[family == 1] sigma;
  vector<lower=0>[J > 0] tau;
  vector[J] z;
}
transformed parameters {
  vector[J] effect = sum(tau) * z;
}
model {
  vector[N] eta = X * beta;
  if (J > 0) eta += effect[group];
  beta ~ normal(0, 10);
  sigma ~ normal(0, 3);
  tau ~ normal(0, 1);
  z ~ std_normal();
  if (family == 1) y ~ normal(eta, sigma[1]);
  if (family == 2) count ~ bernoulli_logit(eta);
  if (family == 3) count ~ poisson_log(eta);
}
