// Two normal components, with ordered means.
data {
  int N;
  vector[N] y;
}
parameters {
  ordered[2] mu;
  vector<lower=0>[2] sigma;
  simplex[2] weight;
}
model {
  mu ~ normal([0, 4], 2);
  sigma ~ lognormal(0, 0.5);
  weight ~ dirichlet([5, 5]);
  for (value in y)
    target += log_mix(weight[1], normal_lpdf(value | mu[1], sigma[1]),
                      normal_lpdf(value | mu[2], sigma[2]));
}
