# Writes averages.json. Run from the root: Rscript test/analysis/predict/averages.R
library(survival)
library(numDeriv)
d <- read.csv("test/analysis/predict/predict.csv")
d$b <- as.numeric(d$arm == "b")
d$w <- 1 + seq_len(nrow(d)) %% 3
delta <- function(f, theta, V) {
  g <- jacobian(f, theta, method.args = list(r = 2))
  cbind(f(theta), sqrt(diag(g %*% V %*% t(g))))
}
arms <- function(f) function(p) { m <- c(f(p, 0), f(p, 1)); c(m, m[2] - m[1]) }
out <- list()

fit <- survreg(Surv(time, died) ~ x + b, d, weights = w)
out$weibull <- delta(arms(function(p, b) {
  scale <- exp(p[1] + p[2] * d$x + p[3] * b); s <- exp(p[4])
  weighted.mean(scale * gamma(1 + s) * pgamma((8 / scale)^(1 / s), s), d$w)
}), c(coef(fit), log(fit$scale)), vcov(fit))

fit <- survreg(Surv(time, died) ~ x + b, d, dist = "gaussian")
out$gaussian <- delta(arms(function(p, b) {
  z <- (p[1] + p[2] * d$x + p[3] * b) / exp(p[4])
  mean(exp(p[4]) * (z * pnorm(z) + dnorm(z)))
}), c(coef(fit), log(fit$scale)), vcov(fit))

# The covariance is the inverse information in the coefficients and the logarithms of all the jumps.
fit <- coxph(Surv(time, died) ~ x + b, d, ties = "breslow")
times <- sort(unique(d$time[d$died == 1]))
X <- cbind(d$x, d$b); risk <- c(exp(X %*% coef(fit))); at <- outer(d$time, times, ">=")
jumps <- sapply(times, function(t) sum(d$time == t & d$died == 1)) / colSums(at * risk)
M <- at * outer(risk, jumps)
V <- solve(rbind(cbind(t(X) %*% (X * rowSums(M)), t(X) %*% M), cbind(t(M) %*% X, diag(colSums(M)))))
curves <- function(p, b, x = d$x) exp(-outer(exp(p[1] * x + p[2] * b), c(0, cumsum(exp(p[-(1:2)])))))
widths <- diff(pmin(c(0, times, Inf), 8))
theta <- c(coef(fit), log(jumps))
out$coxRestricted <- delta(arms(function(p, b) mean(curves(p, b) %*% widths)), theta, V)
out$coxSurvival <- delta(arms(function(p, b) mean(curves(p, b)[, 1 + sum(times <= 8)])), theta, V)
out$coxRow <- delta(function(p) c(curves(p, 1, 0.5) %*% widths), theta, V)
writeLines(jsonlite::toJSON(out, digits = 10), "test/analysis/predict/averages.json")
