// The means, standard deviations and correlations of a normal vector.
data {
  int N, K;
  array[N] vector[K] y;
}
parameters {
  vector[K] mu;
  vector<lower=0>[K] sigma;
  cholesky_factor_corr[K] L;
}
model {
  mu ~ normal(0, 10);
  sigma ~ normal(0, 3);
  L ~ lkj_corr_cholesky(2);
  y ~ multi_normal_cholesky(mu, diag_pre_multiply(sigma, L));
}
generated quantities {
  matrix[K, K] Omega = multiply_lower_tri_self_transpose(L);
}
