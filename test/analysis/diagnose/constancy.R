# Writes constancy.json. Run it from this folder.
library(survival)
set.seed(3)
n <- 80
d <- data.frame(x = round(rnorm(n), 2), g = sample(c("a", "b", "c"), n, TRUE), s = rep(1:2, n / 2), w = sample(1:3, n, TRUE))
life <- ceiling(10 * rweibull(n, 1.5 * exp(0.3 * d$x), exp(-0.4 * d$x)))
limit <- sample(4:25, n, TRUE)
d$time <- pmin(life, limit)
d$status <- as.numeric(life <= limit)
d$entry <- floor(d$time * runif(n) * rbinom(n, 1, 0.5))
# Visits at 4, 8, 12 and 16, some of which are missed.
ends <- sapply(life, function(t) { v <- c(0, c(4, 8, 12, 16)[runif(4) < 0.7 | 1:4 == sample(4, 1)], Inf); c(max(v[v < t]), min(v[v >= t])) })
d$lo <- ends[1, ]
d$hi <- ends[2, ]
d$late <- ifelse(d$lo >= 8 & d$s == 1, 4, 0)

# The score test of the last parameter, by differences of a log-likelihood that is written out.
maximum <- function(loglik, start)
  optim(start, function(p) -loglik(c(p, 0)), method = "BFGS", control = list(reltol = 1e-15, maxit = 1000, ndeps = rep(1e-5, length(start))))$par
score <- function(loglik, start) {
  at <- c(maximum(loglik, start), 0)
  u <- sapply(seq_along(at), function(j) { h <- 1e-5 * (seq_along(at) == j); (loglik(at + h) - loglik(at - h)) / 2e-5 })
  drop(u %*% solve(-optimHess(at, loglik, control = list(ndeps = rep(1e-4, length(at)))), u))
}
# The baseline jumps at the visits. With `exact`, a row whose interval is one step long is taken to fail at its end.
overBaseline <- function(survival, density, exact = FALSE) {
  km <- survfit(Surv(late, ifelse(is.finite(hi), hi, lo), is.finite(hi)) ~ 1, d)
  g <- 1 - c(1, summary(km, times = c(4, 8, 12))$surv)
  loglik <- function(m) function(p) {
    H <- cbind(0, exp(outer(p[6] * d$x, m) + p[5] * d$x + rep(log(cumsum(exp(p[1:4]))), each = n)), Inf)
    at <- function(t) H[cbind(1:n, match(t, c(0, 4, 8, 12, 16, Inf)))]
    own <- ifelse(exact & d$hi - d$lo == 4, density(at(d$hi)) * (at(d$hi) - at(d$lo)), survival(at(d$lo)) - survival(at(d$hi)))
    sum(d$w * log(own / survival(at(d$late))))
  }
  at <- maximum(loglik(g), c(-1, -1, -1, -1, 0))
  score(loglik(cumsum(exp(at[1:4]) * g) / cumsum(exp(at[1:4]))), at)
}
weibull <- score(function(p) {
  S <- function(t) pweibull(t, exp(-p[3] - p[4] * d$x), exp(p[1] + p[2] * d$x), lower.tail = FALSE)
  sum(d$w * log((S(d$lo) - S(d$hi)) / S(d$late)))
}, c(2, 0, 0))

plain <- cox.zph(coxph(Surv(time, status) ~ x + g, d, ties = "breslow"))$table
whole <- cox.zph(coxph(Surv(entry, time, status) ~ x + g + strata(s), d, weights = as.numeric(w), ties = "breslow"))$table
numbers <- function(v) paste0("[", paste(if (is.character(v)) dQuote(v, FALSE) else ifelse(is.finite(v), v, "null"), collapse = ", "), "]")
fields <- function(l) paste0("{", paste0(dQuote(names(l), FALSE), ": ", l, collapse = ", "), "}")
writeLines(fields(list(
  data = fields(lapply(d, numbers)), plain = numbers(plain), whole = numbers(whole),
  cox = overBaseline(function(h) exp(-h), function(h) exp(-h)),
  po = overBaseline(function(h) 1 / (1 + h), function(h) 1 / (1 + h)^2),
  mixed = overBaseline(function(h) 1 / (1 + h), function(h) 1 / (1 + h)^2, TRUE), weibull = weibull
)), "constancy.json")
