# Writes as-in-r.json: seeded data with gaps, and survreg's fits of formulas as users of R write them.
#   Rscript test/models/formula/as-in-r.R
library(survival)
set.seed(2)
n <- 150
gaps <- function(x, k) replace(x, sample(n, k), NA)
d <- data.frame(x = round(runif(n, 0, 10), 1), u = round(rnorm(n), 2), age = sample(20:80, n, TRUE),
  g = sample(c("a", "b", "c"), n, TRUE), h = sample(c("no", "yes"), n, TRUE), dose = sample(c(0, 1, 2, 5), n, TRUE),
  ok = runif(n) < 0.5, smoker = gaps(rbinom(n, 1, 0.5), 6), m = gaps(round(rnorm(n), 2), 20),
  p = gaps(round(rnorm(n), 2), 20), gm = gaps(sample(c("a", "b", "c"), n, TRUE), 15), maybe = gaps(runif(n) < 0.5, 12))
d$packs <- gaps(ifelse(d$smoker == 1, sample(1:40, n, TRUE), NA), 8)
d$t <- round(exp(2 + 0.05 * d$x + 0.6 * log(rexp(n))), 2) + 1; d$d <- rbinom(n, 1, 0.7)
d$dm <- gaps(d$d, 7); d$s <- d$dm + 1; d$cause <- ifelse(d$d == 1, sample(1:4, n, TRUE), NA)
d$flag <- ifelse(d$d == 1, sample(c(NA, "="), n, TRUE), "<")
d$code <- gaps(sample(0:3, n, TRUE), 4); d$t2 <- gaps(d$t + 2, 30); d$lo <- gaps(d$t, 25); d$start <- round(runif(n), 2)
d$lab <- ifelse(d$t < 4, "<4", ifelse(d$t > 18, ">18", d$t)); d$lab[5] <- NA
d$from <- ifelse(d$t < 4, NA, pmin(d$t, 18)); d$to <- ifelse(d$t > 18, NA, pmax(d$t, 4)); d[5, c("from", "to")] <- NA
invisible(Sys.setlocale("LC_COLLATE", "C"))

terms <- r"---(ifelse(smoker == 1, packs, 0)
ifelse(is.na(m), 0, m) + is.na(m)
ifelse(x > 8, NA, x)
ifelse(m > 0, p, NA_real_)
ifelse(m > 0, 1, ifelse(p > 0, 2, 3))
ifelse(m > 0, TRUE, FALSE)
ifelse(x > 5, "high", "low")
ifelse(m > 0, "up", ifelse(x > 9, NA, "down")) * u
ifelse(is.na(gm), "none", gm)
I(m > 0 | p > 0)
I(m > 0 & p > 0)
I(m > 1 | p > 1 | packs > 30 | lo > 15 | m > 2 | p > 2 | packs > 31 | lo > 16 | m > 3 | p > 3 | packs > 32 | lo > 17 | m > 4 | p > 4 | packs > 33 | lo > 18 | m > 5 | p > 5 | packs > 34 | lo > 19)
I(!(m > 0 & p > 0) | gm == "a")
I((m > 0 | p > 0) & (maybe | x > 5))
I(maybe & ok) + u
I(is.na(m) | m > 0)
I(m > 0 & !is.na(m))
is.na(m + p)
I(u > 0 & log(u) > -1)
ifelse(u > 0, log(u) > -1, 2)
is.na(m > 0)
is.na(gm == "a")
xor(m > 0, ok)
I(gm %in% c("a", "b"))
I(!gm %in% "a")
I(gm %in% c("a", NA))
I(cause %in% 1:2) + m
I(dose %in% 0:1)
I(age %in% c(20:40, 70:80))
I(age %in% seq(20, 80, by = 5))
I(gm != "a")
I(g == gm)
I(m * (x > 5))
pmax(m, 0) + pmin(p, x)
(x > 5) + u
(g == "a"):u
maybe * u
ok - 1
as.numeric(ok) - 1
as.numeric(x > 5)
I(as.numeric(x > 5))
I(1 * (x > 5))
as.numeric(age)
I(as.numeric(factor(g)))
I(packs %in% 20:300 | m > 0)
as.integer(u * 2)
as.integer(g == "a")
as.logical(dose)
sign(u) + trunc(x)
as.numeric(factor(g))
as.numeric(as.factor(dose))
as.integer(factor(gm, levels = c("c", "z", "a", "b")))
as.numeric(cut(x, c(0, 2, 5, 9)))
as.factor(dose)
as.factor(gm) * u
factor(ok)
factor(as.numeric(ok))
factor(m > 0)
factor(dose, levels = c(5, 2, 1, 0))
factor(dose, levels = 0:2)
factor(dose, 0:5)
factor(smoker, levels = 0:1, labels = c("never", "ever"))
factor(dose, labels = c("none", "low", "low", "high"))
factor(g, levels = c("c", "a"))
factor(g, labels = c("A", "B", "C"))
factor(ok, levels = c(TRUE, FALSE))
factor(ifelse(x > 5, "high", "low"), levels = c("low", "high"))
factor(pmin(dose, 2L))
relevel(factor(dose), ref = 2)
relevel(factor(dose), ref = "2")
relevel(factor(dose), 4)
relevel(factor(g), ref = 3)
relevel(as.factor(gm), "b")
relevel(factor(g, levels = c("c", "b", "a")), ref = 3)
relevel(factor(ok), ref = "TRUE")
relevel(factor(dose), ref = 3) + ifelse(dose == 0, NA, u)
relevel(cut(age, c(0, 40, 60, Inf)), ref = "(40,60]")
cut(age, c(20, 40, 60, 80))
cut(age, c(20, 40, 60, 80), include.lowest = TRUE)
cut(age, c(20, 40, 60, 80), right = FALSE)
cut(age, c(20, 40, 60, 80), right = F, include.lowest = T)
cut(age, breaks = c(60, 0, 40, Inf), labels = c("young", "middle", "old"))
cut(age, seq(20, 80, 20))
cut(age, c(0, 10, 50, 100))
cut(m, c(-Inf, -0.5, 0.5, Inf))
cut(u, -2:2)
cut(x, 3)
cut(x, 4, dig.lab = 2) + m
cut(x, 3, labels = FALSE)
factor(cut(x, 3, labels = FALSE))
cut(age * 100, c(0, 3125, 5000, 5001.5, 10^5))
cut(x, c(0, 1.125, 6.375, 10))
cut(x, quantile(x), include.lowest = TRUE)
cut(m, quantile(m, c(0, 1/3, 2/3, 1), na.rm = TRUE))
cut(log(age), c(2, 3.5, 4, 5)):u
cut(x, c(-1, 5, 10)) * h
g * h - g:h
(g + h + u)^2
g / u
u %in% g
g:h - 1
0 + g + h
h + g:u
u:g + g
u + offset(m / 10)
log(age, 2) + log10(x + 1)
splines::bs(x, knots = 4:5))---"
responses <- r"---(Surv(t, cause %in% c(1, 2, 3))
Surv(t, cause %in% 1:2)
Surv(t, !is.na(cause))
Surv(t, dm == 1 | m > 1)
Surv(t, dm == 1 & x < 9)
Surv(t, ifelse(is.na(cause), 0, 1))
Surv(t, as.numeric(dm))
Surv(t, s)
Surv(t, maybe)
Surv(t)
Surv(event = d, time = t)
Surv(t, d, origin = 0.5)
Surv(t, d, origin = start)
survival::Surv(t / 365.25, d)
Surv(pmin(t, 10), d == 1 & t <= 10)
Surv(t, !(flag %in% c("<")), type = "left")
Surv(t, flag != "<", type = "left")
Surv(t, s, type = "left")
Surv(t, t2, code, type = "interval")
Surv(t, t2, code, type = "interval", origin = 0.5)
Surv(lo, t2, type = "interval2")
Surv(lo, t2, type = "interval2", origin = start)
Surv(ifelse(d == 0, NA, t), t, type = "interval2")
Surv(t, ifelse(dm == 1, t, NA), type = "interval2")
Surv(ifelse(dm == 0, NA, t), ifelse(m > 1, Inf, t), type = "interval2"))---"
lines <- function(text) strsplit(text, "\n")[[1]]

# survreg keeps a level that no row has, and gives it no estimate. We drop it, as lm does.
entry <- function(formula, family = "weibull", inR = formula) {
  frame <- model.frame(as.formula(inR), d, drop.unused.levels = TRUE)
  X <- model.matrix(terms(frame), frame); y <- model.response(frame); shift <- model.offset(frame)
  if (is.null(shift)) shift <- numeric(nrow(X))
  m <- survreg(y ~ X - 1 + offset(shift), dist = sub("^normal", "gaussian", family),
    control = survreg.control(rel.tolerance = 1e-13, maxiter = 200))
  list(formula = formula, family = family, n = nrow(X), logLik = m$loglik[2], names = I(colnames(X)),
    estimates = I(unname(coef(m))))
}
between <- function(f) sprintf('Surv(%s, %s, type = "interval2") ~ u', sub("lab", "from", f), sub("lab", "to", f))
cases <- c(
  lapply(paste("Surv(t, d) ~", lines(terms)), entry),
  lapply(paste(lines(responses), "~ u"), entry),
  list(entry("cbind(lo, t2) ~ u", inR = 'Surv(lo, t2, type = "interval2") ~ u')),
  lapply(c("log(lab)", "log10(lab + 1)", "sqrt(lab)", "log(lab, 2)", "I(lab^0.25)", "I(2 * lab / age - m)"),
    function(f) entry(paste(f, "~ u"), "normal", between(f))))
writeLines(jsonlite::toJSON(list(data = as.list(d), cases = cases), auto_unbox = TRUE, digits = NA, na = "null"),
  "test/models/formula/as-in-r.json")
