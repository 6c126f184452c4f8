# Writes reference.json. Run from this folder: Rscript reference.R
library(survival)
set.seed(19)
n <- 120
d <- data.frame(x = round(rnorm(n, 3), 2), z = rbinom(n, 1, 0.5), g = sample(c("a", "b"), n, TRUE), w = sample(1:3, n, TRUE))
d$start <- ifelse(runif(n) < 0.5, 0, round(runif(n, 0, 4)))
life <- rexp(n, 0.03 * exp(0.5 * d$x - 0.7 * d$z + (d$g == "b") / 2))
end <- runif(n, 2, 25)
d$stop <- d$start + ceiling(2 * pmin(life, end)) / 2
d$event <- as.integer(life <= end)
new <- data.frame(x = c(2, 3.5), z = c(0, 1), g = c("a", "b"))
times <- c(1.2, 3, 6.5, 11)
exact <- coxph.control(eps = 1e-11, toler.chol = 1e-13)

figures <- function(fit) {
  curves <- lapply(1:2, function(k) survfit(fit, new[k, ], ctype = 1, stype = 2, conf.type = "log-log"))
  at <- lapply(curves, summary, times = times)
  quantiles <- lapply(curves, quantile, probs = c(0.25, 0.5))
  pick <- function(lists, name) unname(unlist(lapply(lists, `[[`, name)))
  base <- basehaz(fit, centered = FALSE)
  base <- lapply(split(base, if (is.null(base$strata)) 1 else base$strata), function(b) b[diff(c(0, b$hazard)) > 0, 1:2])
  list(
    survival = pick(at, "surv"), se = pick(at, "std.err"), lower = pick(at, "lower"), upper = pick(at, "upper"),
    cumhazard = pick(at, "cumhaz"), cumhazardSe = pick(at, "std.chaz"),
    quantile = pick(quantiles, "quantile"), quantileLower = pick(quantiles, "lower"), quantileUpper = pick(quantiles, "upper"),
    times = pick(base, "time"), cumulative = pick(base, "hazard"),
    martingale = unname(residuals(fit, "martingale")), deviance = unname(residuals(fit, "deviance", weighted = FALSE))
  )
}

cases <- list(
  plain = figures(coxph(Surv(stop, event) ~ x + z, d, ties = "breslow", control = exact)),
  strata = figures(coxph(Surv(stop, event) ~ x + z + strata(g), d, ties = "breslow", control = exact)),
  weights = figures(coxph(Surv(stop, event) ~ x + z, d, weights = w, ties = "breslow", control = exact)),
  all = figures(coxph(Surv(start, stop, event) ~ x + z + strata(g), d, weights = w, ties = "breslow", control = exact))
)
writeLines(jsonlite::toJSON(list(data = d, new = new, times = times, cases = cases), dataframe = "columns", digits = 12, na = "null"), "reference.json")
