# Writes reference.json. Run from the project's root: Rscript test/analysis/residuals/reference.R
suppressMessages({library(survival); library(rms); library(jsonlite)})
out <- list()

alloy <- read.csv("examples/data/superalloy.csv")
weibull <- survreg(Surv(kcycles, failed) ~ log(pseudostress), alloy)
eta <- weibull$linear.predictors
out$weibull <- list(
  fitted = eta, coxSnell = -log(1 - psurvreg(alloy$kcycles, eta, weibull$scale)),
  deviance = unname(residuals(weibull, "deviance")), error = log(alloy$kcycles) - eta
)

# The iteration written out, and averaged over 60 late steps, which is a whole number of any short cycle.
# Where a censored row becomes the largest residual after the first step, rms::bj keeps the value that it last put in
# for that row, and not the row's own, so the two differ. `stale` marks those samples.
direct <- function(d) {
  X <- cbind(1, d$x, d$g)
  y <- log(d$time)
  b <- qr.solve(X, y)
  path <- NULL
  first <- which.max(y - X %*% b)
  stale <- FALSE
  for (step in 1:260) {
    e <- drop(y - X %*% b)
    top <- which.max(e)
    stale <- stale || (top != first && d$status[top] == 0)
    seen <- replace(d$status, top, 1)
    km <- survfit(Surv(e, seen) ~ 1, timefix = FALSE)
    mass <- -diff(c(1, km$surv))
    for (i in which(seen == 0)) e[i] <- weighted.mean(km$time[km$time > e[i]], mass[km$time > e[i]])
    b <- b + qr.solve(X, e)
    path <- rbind(path, b)
  }
  late <- tail(path, 60)
  list(coefficients = colMeans(late), cycles = sd(late[, 2]) > 1e-9, stale = stale)
}

set.seed(1)
out$buckleyJames <- lapply(1:6, function(k) {
  d <- data.frame(x = round(rnorm(40), 3), g = rep(0:1, 20))
  t <- exp(1 + d$x - 0.5 * d$g + rnorm(40, sd = 0.7))
  limit <- rexp(40, 0.15)
  d$time <- signif(pmin(t, limit), 5)
  d$status <- as.integer(t <= limit)
  capture.output(fit <- bj(Surv(time, status) ~ x + g, d, control = list(eps = 1e-10, iter.max = 200, max.cycle = 30)))
  c(list(data = as.list(d), rms = unname(coef(fit))), direct(d))
})
write_json(out, "test/analysis/residuals/reference.json", digits = 12, auto_unbox = TRUE)
