# Writes reference.json with the boot package:  Rscript test/models/bootstrap/reference.R
library(boot)
library(survival)
set.seed(1)
x <- round(rexp(25)^1.5, 3)
y <- round(1 + x + rnorm(25) * (0.3 + 0.5 * x), 3)
times <- round(rexp(40), 3)
status <- rbinom(40, 1, 0.7)

# boot.ci keeps the limits in its last two columns.
limits <- function(b, type, ...) tail(c(boot.ci(b, type = type, ...)[[4]]), 2)
influence <- function(statistic) {
  without <- sapply(seq_along(x), function(i) statistic(x, -i))
  list(without = without, L = mean(without) - without)
}
summarise <- function(statistic, R) {
  b <- boot(x, statistic, R)
  jack <- influence(statistic)
  list(b = b, jack = jack, se = sd(b$t), percentile = limits(b, "perc"), bca = limits(b, "bca", L = jack$L))
}
average <- summarise(function(x, i) mean(x[i]), 200000)
slope <- summarise(function(x, i) cov(x[i], y[i]) / var(x[i]), 200000)
stored <- summarise(function(x, i) sqrt(mean(x[i]^2)), 150)
at <- sort(times[status == 1])[c(6, 14)]
km <- boot(times, function(t, i) 1 - summary(survfit(Surv(t[i], status[i]) ~ 1), at, extend = TRUE)$surv, 10000)

figures <- function(s) s[c("se", "percentile", "bca")]
jsonlite::write_json(
  list(
    x = x, y = y, times = times, status = status, mean = figures(average), slope = figures(slope),
    stored = list(
      estimate = stored$b$t0, replicates = c(stored$b$t), jackknife = stored$jack$without,
      percentile = limits(stored$b, "perc", conf = 0.9), bca = limits(stored$b, "bca", conf = 0.9, L = stored$jack$L)
    ),
    km = lapply(1:2, function(k) list(at = at[k], se = sd(km$t[, k]), percentile = limits(km, "perc", index = k)))
  ),
  "test/models/bootstrap/reference.json", digits = NA, auto_unbox = TRUE
)
