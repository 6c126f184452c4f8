# Each kind's log-likelihood by row, in R's own distributions, and its parameters that are positive or shares.
kind <- function(rows, positive, share = "") {
  list(rows = substitute(rows), positive = strsplit(positive, " ")[[1]], share = strsplit(share, " ")[[1]])
}
weibull <- function(t, event, shape, scale) {
  ifelse(event == 1, dweibull(t, shape, scale, log = TRUE), pweibull(t, shape, scale, FALSE, TRUE))
}
lognormal <- function(t, event, m, s) ifelse(event == 1, dlnorm(t, m, s, log = TRUE), plnorm(t, m, s, FALSE, TRUE))
detected <- function(y, below, d, p, ...) ifelse(below == 1, p(y, ..., log.p = TRUE), d(y, ..., log = TRUE))
mix <- function(p, one, two) log(p * exp(one) + (1 - p) * exp(two))

kinds <- list(
  "weibull-mixture" = kind(
    mix(p, weibull(time, status, 1 / s1, exp(mu1)), weibull(time, status, 1 / s2, exp(mu2))), "s1 s2", "p"),
  "lognormal-mixture" = kind(mix(plogis(a), lognormal(time, status, m1, s1), lognormal(time, status, m2, s2)), "s1 s2"),
  "weibull-threshold" = kind(weibull(time - threshold, status, shape, scale), "shape scale"),
  "lognormal-threshold" = kind(lognormal(time - threshold, status, mu, sigma), "sigma"),
  "mixture-cure" = kind(
    mix(plogis(c0 + c_arm * arm + c_age * age), log(1 - status), weibull(time, status, 1 / sigma, exp(b0 + b_arm * arm))),
    "sigma"),
  "competing-weibull" = kind(
    log(exp(weibull(time, status, k1, a1) + weibull(time, 0 * status, k2, a2)) +
      status * dweibull(time, k2, a2) * pweibull(time, k1, a1, FALSE)),
    "k1 k2 a1 a2"),
  "gompertz-makeham" = kind(status * log(c + a * exp(b * time)) - c * time - a * expm1(b * time) / b, "a b c"),
  "arrhenius" = kind(weibull(time, status, shape, exp(log(A) + Ea / 8.617e-5 / kelvin)), "A shape"),
  "fatigue-limit" = kind(lognormal(time, status, b0 + b1 * log(stress - limit), sigma), "sigma"),
  "birnbaum-saunders" = kind({
    u <- log(time / beta) / 2
    z <- 2 * sinh(u) / alpha
    ifelse(status == 1, dnorm(z, log = TRUE) + log(cosh(u) / (alpha * time)), pnorm(-z, log.p = TRUE))
  }, "alpha beta"),
  "gamma-frailty" = kind({
    risk <- log(rate) + beta * bmi
    inflation <- log1p(theta * exp(risk + shape * log(time)))
    status * (risk + log(shape) + (shape - 1) * log(time) - inflation) - inflation / theta
  }, "rate shape theta"),
  "weibull-rate-power" = kind(weibull(time, status, k, exp(-(log(lambda) + beta * age) / k)), "lambda k"),
  "normal-mixture" = kind(mix(p, dnorm(y, m1, s1, TRUE), dnorm(y, m2, s2, TRUE)), "s1 s2", "p"),
  "logistic-4" = kind(
    detected(y, below, dnorm, pnorm, bottom + (top - bottom) * plogis(hill * log(dose / ec50)), sigma), "ec50 sigma"),
  "logistic-5" = kind(
    detected(y, below, dlnorm, plnorm, log(d + (a - d) * exp(-g * log1p((dose / c)^b))), sigma), "a d c b g sigma"),
  "emax" = kind(dnorm(y, e0 + emax * dose / (ed50 + dose), sigma, TRUE), "ed50 sigma"),
  "michaelis-menten" = kind(dnorm(y, vmax / (1 + km / s), sigma, TRUE), "vmax km sigma"),
  "biexponential" = kind(
    detected(y, below, dlnorm, plnorm, log(A * exp(-alpha * time) + B * exp(-beta * time)), sigma),
    "A B alpha beta sigma"),
  "absorption" = kind(
    detected(y, below, dnorm, pnorm, dose / V * ka * exp(-ke * time) * expm1((ke - ka) * time) / (ke - ka), sigma),
    "ka ke V sigma"),
  # The model leaves out the binomial coefficient.
  "probit-natural" = kind(
    dbinom(size - dead, size, (1 - natural) * pnorm(-slope * log10(dose / ld50)), TRUE) - lchoose(size, dead),
    "ld50", "natural"),
  "zero-inflated" = kind(mix(p, dpois(y, 0, TRUE), dpois(y, exposure * exp(b0 + b1 * kelvin), TRUE)), "", "p"),
  "gaussian-peak" = kind(
    dnorm(y, base + drift * x + height * sqrt(2 * pi) * width * dnorm(x, centre, width), sigma, TRUE), "width sigma"),
  "gompertz-growth" = kind(dnorm(y, A * exp(-b * exp(-k * time)), sigma, TRUE), "A b k sigma")
)
