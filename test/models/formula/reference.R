# Writes reference.json: seeded data, and the fits of many formulas to it by survreg and glm.
#   Rscript test/models/formula/reference.R
library(survival)
set.seed(1)
n <- 120
d <- data.frame(x = round(rnorm(n), 2), u = round(runif(n, 1, 5), 2), g = sample(c("b", "B", "a c"), n, TRUE),
  h = sample(c("no", "yes"), n, TRUE), k = sample(c(2, 10, 7), n, TRUE), ok = runif(n) < 0.5, w = sample(1:3, n, TRUE))
life <- exp(1 + 0.4 * d$x + 0.3 * (d$g == "b") + 0.5 * log(rexp(n)))
d$time <- round(pmin(life, 4), 3); d$status <- as.numeric(life < 4)
d$lo <- ifelse(life < 1, NA, pmin(floor(life), 5)); d$hi <- ifelse(life > 5, NA, floor(life) + 1)
d$code <- ifelse(is.na(d$lo), 2, ifelse(is.na(d$hi), 0, 3)); d$first <- ifelse(is.na(d$lo), d$hi, d$lo)
d$count <- rpois(n, d$u * exp(0.3 * d$x))
d$gappy <- replace(d$x, c(3, 40), NA); d$group <- replace(d$h, 7, NA); d$seen <- replace(d$status, 11, NA)
invisible(Sys.setlocale("LC_COLLATE", "C"))

entry <- function(options, logLik, estimates, se) list(options = options, logLik = logLik,
  parameters = Map(c, as.list(estimates), se))
lifetime <- function(formula, family = "weibull", scale = 0, weighted = FALSE) {
  d$.w <- if (weighted) d$w else 1
  m <- survreg(as.formula(formula), d, weights = .w, dist = sub("^normal", "gaussian", family), scale = scale,
    control = survreg.control(rel.tolerance = 1e-13))
  se <- sqrt(diag(vcov(m))); free <- scale == 0 && family != "exponential"
  if (free) se[length(se)] <- se[length(se)] * m$scale
  entry(c(list(formula = formula, family = family), if (scale) list(scale = scale), if (weighted) list(weights = "w")),
    m$loglik[2], c(coef(m), if (free) c(sigma = m$scale)), se)
}
general <- function(formula, family, ours) {
  m <- glm(as.formula(formula), family, d, control = glm.control(1e-14))
  entry(list(formula = formula, family = ours), as.numeric(logLik(m)), coef(m), sqrt(diag(vcov(m))))
}
sides <- c("1", "x * g", "g * h", "x:g", "g:x + x", "g / x", "0 + g + h", "x + g - 1", "(x + u + h)^2", "x * u * h - x:u:h",
  "factor(k) + ok", "I(u > 3) * log(u)", "relevel(factor(g), ref = \"b\")", "factor(k, levels = c(7, 2, 10))",
  "x + offset(log(u))", "I(u > 2 & !ok) + ifelse(g %in% c(\"b\", \"B\"), x, 0)", "pmin(u, 3) + log(u, 2)", "gappy + group",
  "g + x %in% g", "0 + g:h")
cases <- c(
  lapply(paste("Surv(time, status) ~", sides), lifetime),
  lapply(paste(c("Surv(time)", "Surv(time, status + 1)", "Surv(time, event = status == 1)", "Surv(time, seen)",
    "Surv(time, status, type = \"left\")", "Surv(lo, hi, type = \"interval2\")",
    "Surv(first, hi, code, type = \"interval\")"), "~ x"), lifetime, "lognormal"),
  list(lifetime("Surv(time, status) ~ x", scale = 0.7), lifetime("Surv(time, status) ~ x + h", "loglogistic", weighted = TRUE),
    lifetime("Surv(time, status) ~ x", "exponential"), lifetime("Surv(log(time), status) ~ x", "normal"),
    general("count ~ x + offset(log(u))", poisson, "poisson"), general("I(gappy > 0) ~ u + g", binomial, "bernoulli")))
jsonlite::write_json(list(data = d, cases = cases), "test/models/formula/reference.json", auto_unbox = TRUE, digits = I(13),
  dataframe = "columns", na = "null")
