# Draws the cookbook's data, and fits each model without censopt. Run it from the project's root.
library(survival)
save <- function(name, ...) {
  write.csv(data.frame(...), sprintf("examples/cookbook/%s.csv", name), row.names = FALSE, quote = FALSE, na = "")
}
reference <- list()
keep <- function(name, logLik, estimates, se) {
  reference[[name]] <<- list(logLik = logLik, estimates = Map(c, estimates, unname(se)))
}
# Any parameters after the named ones are nuisances.
maximise <- function(name, start, logLik, nuisances = c()) {
  x <- c(start, nuisances)
  f <- function(x) { value <- suppressWarnings(-logLik(unname(x))); if (is.finite(value)) value else 1e10 }
  control <- list(reltol = 1e-15, maxit = 5000, ndeps = rep(1e-5, length(x)))
  for (round in 1:3) x <- optim(x, f, method = "BFGS", control = control)$par
  se <- sqrt(diag(solve(optimHess(x, f, control = list(ndeps = rep(1e-4, length(x)))))))
  keep(name, -f(x), x[seq_along(start)], se[seq_along(start)])
}

set.seed(1)
treated <- rep(0:1, 150)
t <- ifelse(runif(300) < plogis(-1 + treated), Inf, rweibull(300, 1 / 0.6, exp(2.5)))
limit <- runif(300, 12, 72)
time <- ceiling(10 * pmin(t, limit)) / 10
relapsed <- as.integer(t <= limit)
save("cure", time, relapsed, treated)
maximise("cure", c(a = -1, b = 1, mu = 2.5, sigma = 0.6), function(x) {
  cured <- plogis(x[1] + x[2] * treated)
  sum(log(ifelse(relapsed == 1, (1 - cured) * dweibull(time, 1 / x[4], exp(x[3])),
                 1 - (1 - cured) * pweibull(time, 1 / x[4], exp(x[3])))))
})

set.seed(2)
source <- rep(c("survey", "known_positive", "known_negative"), c(300, 60, 100))
age <- c(sample(1:60, 300, TRUE), rep(NA, 160))
chance <- function(x) {
  infected <- c(pexp(age[1:300], x[1]), rep(1, 60), rep(0, 100))
  x[2] * infected + (1 - x[3]) * (1 - infected)
}
positive <- rbinom(460, 1, chance(c(0.04, 0.85, 0.93)))
save("misclassified", source, age, positive)
maximise("misclassified", c(rate = 0.04, sensitivity = 0.85, specificity = 0.93),
         function(x) sum(dbinom(positive, 1, chance(x), log = TRUE)))

set.seed(3)
exposure <- sample(1:10, 600, TRUE, prob = 1.15^(1:10))
onset <- exposure + rlnorm(600, 1.6, 0.5)
seen <- which(onset <= 14)[1:350]
window <- function(value, last, attendance) {
  days <- c(0, which(runif(last - 1) < attendance), last)
  c(max(days[days < value]), min(days[days >= value]))
}
e <- sapply(exposure[seen], window, 10, 0.5)
o <- sapply(onset[seen], window, 14, 0.7)
save("incubation", exposed_after = e[1, ], exposed_by = e[2, ], well_on = o[1, ], ill_on = o[2, ])
admits <- outer(e[1, ], 1:10, "<") & outer(e[2, ], 1:10, ">=")
maximise("incubation", c(mu = 1.6, sigma = 0.5), nuisances = rep(0, 9), function(x) {
  mass <- exp(c(0, x[-(1:2)]))
  F <- function(day) plnorm(outer(day, 1:10, "-"), x[1], x[2])
  sum(log((admits * (F(o[2, ]) - F(o[1, ]))) %*% mass)) - 350 * log(sum(F(14) * mass))
})

set.seed(4)
x <- round(runif(300, 0, 10), 1)
lo <- floor(10 + 0.5 * x + rgamma(300, 4, scale = 1.5) - 6)
hi <- lo + 1
save("gamma-errors", x, lo, hi)
maximise("gamma-errors", c(a = 10, b = 0.5, shape = 4, scale = 1.5), function(p) {
  F <- function(y) pgamma(y - p[1] - p[2] * x + p[3] * p[4], p[3], scale = p[4])
  sum(log(F(hi) - F(lo)))
})

# Loads 2 and 3 have the same true life, and in this sample they come out in the wrong order.
set.seed(5)
load <- rep(1:4, each = 25)
repeat {
  t <- rweibull(100, 2, exp(c(7, 6.6, 6.6, 6)[load]))
  hours <- ceiling(pmin(t, 1200))
  failed <- as.integer(t <= 1200)
  if (identical(order(-coef(survreg(Surv(hours, failed) ~ 0 + factor(load)))), c(1L, 3L, 2L, 4L))) break
}
save("ordered", load, hours, failed)
pooled <- survreg(Surv(hours, failed) ~ 0 + factor(c(1, 2, 2, 3)[load]))
keep("ordered", pooled$loglik[2], setNames(c(coef(pooled)[c(1, 2, 2, 3)], pooled$scale), c(paste0("mu", 1:4), "sigma")),
     sqrt(diag(vcov(pooled)))[c(1, 2, 2, 3, 4)] * c(1, 1, 1, 1, pooled$scale))

# Below the limit the integral has a closed form, since y and log(marker) are jointly normal.
set.seed(6)
age <- sample(30:70, 300, TRUE)
marker <- signif(rlnorm(300, 0.2 + 0.04 * (age - 50), 0.7), 3)
y <- round(5 + 2 * log(marker) + rnorm(300, 0, 0.7), 2)
save("detection-limit", lo = ifelse(marker < 1, 0, marker), hi = pmax(marker, 1), age, y)
maximise("detection-limit", c(a = 5, b = 2, c = 0, m = 0.2, k = 0.04, sigma = 0.7, s = 0.7), function(p) {
  line <- p[1] + p[3] * (age - 50)
  mu <- p[4] + p[5] * (age - 50)
  spread <- sqrt(p[6]^2 + (p[2] * p[7])^2)
  given_y <- mu + p[2] * (p[7] / spread)^2 * (y - line - p[2] * mu)
  sum(log(ifelse(marker < 1, dnorm(y, line + p[2] * mu, spread) * pnorm(0, given_y, p[7] * p[6] / spread),
                 dnorm(y, line + p[2] * log(marker), p[6]) * dlnorm(marker, mu, p[7]))))
})

jsonlite::write_json(reference, "test/docs/cookbook.json", auto_unbox = TRUE, digits = 9, pretty = TRUE)
