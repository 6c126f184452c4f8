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

set.seed(17)
school <- sample(8:18, 400, TRUE)
children <- rbinom(400, 3, 0.35)
e <- mvtnorm::rmvnorm(400, sigma = matrix(c(1, -0.6, -0.6, 1), 2))
works <- -0.5 + 0.12 * school - 0.7 * children + e[, 1] > 0
pay <- ifelse(works, round(1 + 0.1 * school + 0.5 * e[, 2], 3), NA)
save("selection", school, children, pay)
maximise("selection", c(a = 1, b = 0.1, c = -0.5, d = 0.12, k = -0.7, sigma = 0.5, rho = -0.6), function(p) {
  index <- p[3] + p[4] * school + p[5] * children
  z <- (pay - p[1] - p[2] * school) / p[6]
  sum(log(ifelse(works, dnorm(z) / p[6] * pnorm((index + p[7] * z) / sqrt(1 - p[7]^2)), pnorm(-index))))
})

set.seed(18)
logs <- mvtnorm::rmvnorm(300, c(0.2, 1), matrix(c(0.64, 0.576, 0.576, 1.44), 2))
x <- pmax(signif(exp(logs[, 1]), 3), 1)
y <- pmax(signif(exp(logs[, 2]), 3), 2)
save("two-markers", x, x_seen = as.integer(x > 1), y, y_seen = as.integer(y > 2))
maximise("two-markers", c(mx = 0.2, my = 1, sx = 0.8, sy = 1.2, rho = 0.6), function(p) {
  if (abs(p[5]) >= 1 || min(p[3:4]) <= 0) return(-Inf)
  u <- (log(x) - p[1]) / p[3]
  v <- (log(y) - p[2]) / p[4]
  R <- matrix(c(1, p[5], p[5], 1), 2)
  neither <- mvtnorm::pmvnorm(upper = (log(1:2) - p[1:2]) / p[3:4], corr = R, algorithm = mvtnorm::TVPACK())
  below <- function(limit, other) pnorm(limit, p[5] * other, sqrt(1 - p[5]^2))
  sum(log(ifelse(x > 1 & y > 2, mvtnorm::dmvnorm(cbind(u, v), sigma = R) / (p[3] * x * p[4] * y),
          ifelse(x > 1, dlnorm(x, p[1], p[3]) * below(v, u), ifelse(y > 2, dlnorm(y, p[2], p[4]) * below(u, v), neither)))))
})

# Visits are every two years. Death is seen when it happens, and illness only at a visit.
set.seed(9)
onset <- rweibull(300, 1 / 0.7, exp(2))
death <- rexp(300, 0.04)
death <- ifelse(onset < death, onset + rexp(300, 0.2), death)
end <- ceiling(100 * pmin(death, 10)) / 100
died <- as.integer(death <= 10)
last <- 2 * floor(pmin(death, 10) / 2)
well <- pmin(2 * floor(onset / 2), last)
ill <- ifelse(onset <= last, well + 2, NA)
save("illness-death", well, ill, end, died)
maximise("illness-death", c(mu = 2, sigma = 0.7, before = 0.04, after = 0.2), function(p) {
  if (min(p[-1]) <= 0) return(-Inf)
  through <- mapply(function(from, to, end) if (from == to) 0 else integrate(function(u)
    dweibull(u, 1 / p[2], exp(p[1])) * exp(-p[3] * u - p[4] * (end - u)), from, to, rel.tol = 1e-12, stop.on.error = FALSE)$value,
    well, ifelse(is.na(ill), end, ill), end)
  never <- pweibull(end, 1 / p[2], exp(p[1]), lower.tail = FALSE) * exp(-p[3] * end)
  sum(log(through * p[4]^died + is.na(ill) * never * p[3]^died))
})

# Split at the cuts, it is a Poisson regression. That likelihood has a further factor of each death's last exposure.
set.seed(17)
treated <- rep(0:1, 200)
age <- sample(45:75, 400, TRUE)
rates <- c(0.1, 0.3, 0.2, 0.1)
t <- approx(c(0, cumsum(rates * c(1, 1, 2, 996))), c(0, 1, 2, 4, 1000), rexp(400) / exp(-0.5 * treated + 0.03 * (age - 60)))$y
limit <- runif(400, 3, 9)
time <- ceiling(100 * pmin(t, limit)) / 100
died <- as.integer(t <= limit)
save("pieces", treated, age, time, died)
split <- survSplit(Surv(time, died) ~ ., data.frame(treated, age, time, died), cut = c(1, 2, 4), episode = "piece")
poisson <- glm(died ~ 0 + factor(piece) + treated + I(age - 60) + offset(log(time - tstart)), "poisson", split,
               control = list(epsilon = 1e-14))
b <- setNames(coef(poisson), c(sprintf("rate[%d]", 1:4), "treated", "I(age - 60)"))
keep("pieces", as.numeric(logLik(poisson)) - with(split, sum(died * log(time - tstart))), c(exp(b[1:4]), b[5:6]),
     sqrt(diag(vcov(poisson))) * c(exp(b[1:4]), 1, 1))

set.seed(11)
t <- ifelse(runif(400) < 0.25, rweibull(400, 1 / 0.8, exp(7 - 2.5)), rweibull(400, 1 / 0.25, exp(7)))
hours <- ceiling(10 * pmin(t, 1300)) / 10
failed <- as.integer(t <= 1300)
save("mixture", hours, failed)
maximise("mixture", c(mu = 7, gap = 2.5, early = 0.8, late = 0.25, flawed = 0.25), function(p) {
  if (min(p) <= 0 || p[2] > 5 || p[5] >= 1) return(-Inf)
  one <- function(eta, s) ifelse(failed == 1, dweibull(hours, 1 / s, exp(eta)), pweibull(hours, 1 / s, exp(eta), FALSE))
  sum(log(p[5] * one(p[1] - p[2], p[3]) + (1 - p[5]) * one(p[1], p[4])))
})

# The likelihood is a product over the causes, so each is a survreg fit. The incidences' errors are the delta method's.
set.seed(12)
treated <- rep(0:1, 200)
times <- cbind(runif(400, 3, 10), rweibull(400, 1 / 1.2, exp(1.8 + 0.7 * treated)), rweibull(400, 1 / 0.6, exp(2.2)))
time <- ceiling(100 * apply(times, 1, min)) / 100
cause <- apply(times, 1, which.min) - 1
save("competing", time, cause, treated)
relapse <- survreg(Surv(time, cause == 1) ~ treated)
death <- survreg(Surv(time, cause == 2) ~ 1)
incidence <- function(p, x) integrate(function(u) dweibull(u, exp(-p[3]), exp(p[1] + p[2] * x)) *
  pweibull(u, exp(-p[5]), exp(p[4]), FALSE), 0, 5, rel.tol = 1e-11)$value
shown <- function(p) c(a = p[1], b = p[2], s1 = exp(p[3]), m = p[4], s2 = exp(p[5]),
                       relapsed_control = incidence(p, 0), relapsed_treated = incidence(p, 1))
p <- unname(c(coef(relapse), log(relapse$scale), coef(death), log(death$scale)))
J <- sapply(1:5, function(k) (shown(p + 1e-4 * (1:5 == k)) - shown(p - 1e-4 * (1:5 == k))) / 2e-4)
V <- as.matrix(Matrix::bdiag(vcov(relapse), vcov(death)))
keep("competing", relapse$loglik[2] + death$loglik[2], shown(p), sqrt(diag(J %*% V %*% t(J))))

jsonlite::write_json(reference, "test/docs/cookbook.json", auto_unbox = TRUE, digits = 9, pretty = TRUE)
