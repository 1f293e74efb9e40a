# Run in this directory. Variable k at draw t of chain c is 10 c + k + t / 10.
library(posterior)
chain <- function(c) {
  values <- outer(1:6 / 10, 1:5, "+") + 10 * c
  colnames(values) <- c("mu", "x[1,1]", "x[2,1]", "x[1,2]", "x[2,2]")
  coda::mcmc(values)
}
run <- coda::mcmc.list(chain(1), chain(2))
saveRDS(run, "mcmc_list.rds")
saveRDS(as_draws_array(run), "array.rds", compress = "bzip2")
saveRDS(as_draws_matrix(run), "matrix.rds", compress = "xz")
saveRDS(as_draws_list(run), "list.rds", compress = FALSE)
saveRDS(as_draws_df(run), "df.rds")
saveRDS(as_draws_rvars(run), "rvars.rds")
labelled <- rvar(array(1:12, c(6, 2), list(NULL, c("south", "north"))))
saveRDS(draws_rvars(rate = labelled), "labelled.rds")
