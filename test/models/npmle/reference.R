# Writes reference.json: Rscript test/models/npmle/reference.R, from the project's root.
library(survival)
set.seed(4)
n <- 120
life <- 1 + ceiling(20 * rweibull(n, 1.5))
stop <- 1 + ceiling(rexp(n, 1 / 40))
time <- pmin(life, stop)
km <- data.frame(entry = floor(runif(n) * time) * rbinom(n, 1, 0.6), time, status = +(life <= stop), w = sample(3, n, TRUE))
curve <- function(fit) with(summary(fit), list(at = time, cdf = 1 - surv, se = std.err))
repeated <- km[rep(seq_len(n), km$w), ]

# Turnbull's plain EM, with unseen rows imputed, on every half-integer: it knows nothing of innermost intervals.
em <- function(d) {
  grid <- seq(0.5, 13, 0.5)
  inside <- function(lo, hi) outer(lo, grid, "<") & outer(hi, grid, ">=") | outer(lo, grid, "==") & lo == hi
  B <- inside(d$from, d$to)
  A <- inside(d$lo, d$hi) & B
  p <- rep(1 / length(grid), length(grid)) * (colSums(A) > 0)
  for (step in 1:20000) {
    p <- p * drop(crossprod(A, 1 / (A %*% p)) + crossprod(!B, 1 / (B %*% p)))
    p <- p / sum(p)
    p[p < 1e-100] <- 0
  }
  # The covariance of the positive masses, with the last one eliminated.
  k <- which(p > 1e-7)
  information <- crossprod(A[, k] / drop(A %*% p)) - crossprod(B[, k] / drop(B %*% p))
  Z <- rbind(diag(length(k) - 1), -1)
  V <- Z %*% solve(t(Z) %*% information %*% Z) %*% t(Z)
  L <- lower.tri(V, diag = TRUE)
  list(data = d, logLik = sum(log(A %*% p) - log(B %*% p)), mass = p[k], se = sqrt(diag(V)),
       cdfSe = sqrt(head(diag(L %*% V %*% t(L)), -1)))
}
t <- sample(12, n, TRUE)
exact <- runif(n) < 0.3
d <- data.frame(lo = ifelse(exact, t, pmax(0, t - sample(4, n, TRUE))), hi = ifelse(exact, t, pmin(12, t + sample(0:3, n, TRUE))))
from <- pmax(0, t - sample(9, n, TRUE))
to <- pmin(13, t + sample(0:8, n, TRUE))

jsonlite::write_json(list(
  km = km,
  plain = curve(survfit(Surv(time, status) ~ 1, km)),
  late = curve(survfit(Surv(entry, time, status) ~ 1, km)),
  weighted = curve(survfit(Surv(entry, time, status) ~ 1, repeated)),
  em = list(
    none = em(cbind(d, from = 0, to = 13)), left = em(cbind(d, from, to = 13)),
    right = em(cbind(d, from = 0, to)), both = em(cbind(d, from, to))
  )
), "test/models/npmle/reference.json", digits = 12, auto_unbox = TRUE, dataframe = "columns", na = "null")
