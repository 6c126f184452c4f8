# Writes reference.json. Run it from the project's root.
library(survival)
set.seed(20)
n <- 90
d <- data.frame(g = sample(c("a", "b", "c"), n, TRUE), s = sample(1:2, n, TRUE), x = round(rnorm(n), 2), w = sample(1:3, n, TRUE))
life <- ceiling(rweibull(n, 1.4, 14 * exp(0.4 * d$x + 0.5 * (d$g == "b"))))
end <- sample(5:35, n, TRUE)
d$time <- pmin(life, end)
d$status <- 1 + (life <= end)
d$entry <- floor(runif(n) * d$time * (runif(n) < 0.6))
d$x[c(4, 40)] <- NA
d$s[c(7, 50, 51)] <- NA
many <- d[rep(seq_len(n), d$w), ]

logRank <- function(formula, data = d) with(survdiff(formula, data), list(statistic = chisq, p = pchisq(chisq, length(n) - 1, lower.tail = FALSE)))
curves <- function(formula, data = d) {
  fit <- survfit(formula, data)
  at <- summary(fit, times = c(4, 7.5, 12))
  list(medians = unname(summary(fit)$table[, c("median", "0.95LCL", "0.95UCL")]), events = unname(summary(fit)$table[, "events"]), atRisk = at$n.risk)
}
ratio <- function(fitter, formula, drop, data = d[!is.na(d$x), ], ...)
  2 * (tail(fitter(formula, data, ...)$loglik, 1) - tail(fitter(update(formula, drop), data, ...)$loglik, 1))
cox <- function(formula, data) coxph(formula, data, ties = "breslow")
main <- Surv(time, status) ~ g + x
weibull <- survreg(main, d)
wald <- function(fit) c(coef(fit)[-1] %*% solve(vcov(fit)[2:4, 2:4], coef(fit)[-1]))
part <- survreg(main, d, subset = s == 1 & g != "a", x = TRUE)
kept <- survreg(main, droplevels(subset(d, s == 1 & g != "a")))
stopifnot(all.equal(part$loglik, kept$loglik))

jsonlite::write_json(list(
  data = as.list(d),
  plain = c(logRank(Surv(time, status) ~ g), curves(Surv(time, status) ~ g)),
  crossed = c(logRank(Surv(time, status) ~ g + s), curves(Surv(time, status) ~ g + s)["medians"]),
  stratified = logRank(Surv(time, status) ~ g + strata(s)),
  weighted = c(logRank(Surv(time, status) ~ g, many), curves(Surv(time, status) ~ g, many)),
  # The score test of the exact partial likelihood has the hypergeometric variance.
  late = c(list(statistic = coxph(Surv(entry, time, status) ~ g, d, ties = "exact", iter.max = 0)$score), curves(Surv(entry, time, status) ~ g)),
  weibull = list(g = ratio(survreg, main, ~ . - g), x = ratio(survreg, main, ~ . - x), all = 2 * diff(weibull$loglik), shape = 1 / weibull$scale,
    limits = exp(-log(weibull$scale) + c(-1, 1) * qnorm(0.975) * sqrt(vcov(weibull)[5, 5])), robust = wald(survreg(main, d, robust = TRUE))),
  interaction = ratio(survreg, Surv(time, status) ~ g * x, ~ . - g:x),
  cox = list(g = ratio(cox, main, ~ . - g), x = ratio(cox, main, ~ . - x), all = 2 * diff(cox(main, d)$loglik)),
  subset = list(n = nrow(part$x), logLik = kept$loglik[2], coefficients = as.list(coef(kept)), statistic = logRank(Surv(time, status) ~ g, subset(d, s == 1 & g != "a"))$statistic)
), "test/models/everyday/reference.json", auto_unbox = TRUE, digits = NA, na = "null")
