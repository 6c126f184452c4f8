# Writes reference.json by direct computation: Rscript test/analysis/diagnose/reference.R
library(survival)
set.seed(7)
n <- 60
x <- rnorm(n)
life <- exp(x^2 / 2 + rnorm(n) / 2)
limit <- exp(1 + rnorm(n))
d <- data.frame(x, z = rnorm(n), time = pmin(life, limit), failed = as.numeric(life <= limit))[order(x), ]

K <- function(u) ifelse(abs(u) < 1, 0.75 * (1 - u^2), 0)
B <- function(u, c) ifelse(u > -1, 12 / (1 + c)^4 * (1 + u) * ((1 - 2 * c) * u + (3 * c^2 - 2 * c + 1) / 2), 0)
rate <- function(at, x, r, failed, width, window, edge) {
  S <- cumsum(r)[failed == 1]
  total <- sum(r)
  s <- function(v) sum(r[x <= v])
  h <- if (window == "events") width * total else s(at + width / 2) - s(at - width / 2)
  p <- s(at)
  if (h == 0) return(NaN)
  if (edge == "reflect") return(sum(K((p - c(S, -S, 2 * total - S)) / h)) / h)
  h <- min(h, total / 2)
  sum(if (p < h) B((p - S) / h, p / h) else if (p > total - h) B((S - p) / h, (total - p) / h) else K((p - S) / h)) / h
}

fits <- lapply(c(weibull = "weibull", lognormal = "lognormal"), function(family) {
  m <- survreg(Surv(time, failed) ~ x + z, d, dist = family, control = list(rel.tolerance = 1e-13))
  r <- -log(1 - psurvreg(d$time, predict(m, type = "lp"), m$scale, family))
  form <- function(r) {
    error <- if (family == "weibull") log(r) else qnorm(-r, lower.tail = FALSE, log.p = TRUE)
    coef(m)[1] + coef(m)[2] * d$x + m$scale * error
  }
  u <- (cumsum(r) / sum(r))[-n][d$failed[-n] == 1]
  k <- length(u)
  settings <- expand.grid(window = c("events", "covariate"), edge = c("reflect", "boundary"), stringsAsFactors = FALSE)
  list(
    r = r,
    tests = c(-k - mean((2 * 1:k - 1) * (log(u) + log(1 - rev(u)))), (sum(u) - k / 2) / sqrt(k / 12), -2 * sum(log(u))),
    lowess = lowess(d$x, form(r + 1 - d$failed))$y,
    curves = unname(Map(function(window, edge) {
      width <- if (window == "events") 0.4 else 2.5
      rates <- sapply(d$x, rate, d$x, r, d$failed, width, window, edge)
      out <- sapply(1:n, function(i) rate(d$x[i], d$x[-i], r[-i], d$failed[-i], width, window, edge))
      h <- if (window == "events") width * sum(r) else sapply(d$x, function(at) sum(r[abs(d$x - at) <= width / 2]))
      if (edge == "boundary") h <- pmin(h, sum(r) / 2)
      y <- form(ifelse(rates * h < K(0) - 1e-9, NA, 1 / rates))
      list(window = window, edge = edge, width = width, rate = rates, y = y, leftOut = out)
    }, settings$window, settings$edge))
  )
})
jsonlite::write_json(list(data = as.list(d), fits = fits), "test/analysis/diagnose/reference.json", digits = 12, auto_unbox = TRUE, na = "null")
