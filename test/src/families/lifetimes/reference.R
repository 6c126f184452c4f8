# Fits the flexible lifetimes without censopt, and writes reference.json. Run it from the project's root.
library(splines)
cosmesis <- read.csv("examples/data/cosmesis.csv")
late <- read.csv("examples/data/late-entry.csv")
cure <- read.csv("examples/cookbook/cure.csv")
sets <- list(
  intervals = with(cosmesis, list(lo = ifelse(is.na(lower), 0, lower), hi = ifelse(is.na(upper), Inf, upper), entry = 0 * seq_along(lower),
                                  x = treat == sort(unique(treat))[2])),
  late = with(late, list(lo = exit, hi = ifelse(status == 1, exit, Inf), entry = entry, x = z_lo)),
  right = with(cure, list(lo = time, hi = ifelse(relapsed == 1, time, Inf), entry = 0 * time, x = treated))
)

# Each law gives the survival and the density at finite positive times. p holds the intercept, the slope, then the rest.
gengamma <- function(d) list(start = c(2, 0, 0, 0.5), at = function(t, x, p) {
  u <- exp(p[4] * (log(t) - p[1] - p[2] * x) / exp(p[3])) / p[4]^2
  list(S = pgamma(u, p[4]^-2, lower.tail = p[4] < 0), f = dgamma(u, p[4]^-2) * u * abs(p[4]) / (exp(p[3]) * t))
})
gompertz <- function(d) list(start = c(-3, 0, 0.01), at = function(t, x, p) {
  S <- exp(-exp(p[1] + p[2] * x) * expm1(p[3] * t) / p[3])
  list(S = S, f = S * exp(p[1] + p[2] * x + p[3] * t))
})
# The basis is ns(), which spans the same splines as censopt's.
royston <- function(S, f) function(d) {
  exact <- d$lo == d$hi
  times <- c(d$lo[exact], if (any(!exact & d$hi < Inf)) c(d$lo[!exact], d$hi[!exact]))
  logs <- log(times[times > 0 & times < Inf])
  knots <- unname(quantile(logs, 0:3 / 3))
  basis <- function(u) ns(u, knots = knots[2:3], Boundary.knots = knots[c(1, 4)])
  line <- unname(lm.fit(cbind(1, basis(logs)), logs - max(logs))$coefficients)
  known <- new.env()
  list(knots = knots, start = c(line[1], 0, line[-1]), at = function(t, x, p) {
    key <- paste(length(t), sum(t))
    if (is.null(known[[key]])) known[[key]] <- list(basis(log(t)), (basis(log(t) + 1e-5) - basis(log(t) - 1e-5)) / 2e-5)
    w <- drop(p[1] + p[2] * x + known[[key]][[1]] %*% p[3:5])
    list(S = S(w), f = f(w) * drop(known[[key]][[2]] %*% p[3:5]) / t)
  })
}
laws <- list(gengamma = gengamma, gompertz = gompertz,
             royston = royston(function(w) exp(-exp(w)), function(w) exp(w - exp(w))),
             royston_odds = royston(function(w) plogis(-w), dlogis))

reference <- list()
for (data in names(sets)) for (family in names(laws)) {
  d <- sets[[data]]
  law <- laws[[family]](d)
  S <- function(t, p) ifelse(t == 0, 1, ifelse(t == Inf, 0, law$at(ifelse(t > 0 & t < Inf, t, 1), d$x, p)$S))
  f <- function(p) {
    row <- ifelse(d$lo == d$hi, law$at(pmax(d$lo, 1e-9), d$x, p)$f, S(d$lo, p) - S(d$hi, p)) / S(d$entry, p)
    value <- suppressWarnings(-sum(log(row)))
    if (is.finite(value)) value else 1e10
  }
  p <- optim(law$start, f)$par
  for (round in 1:3) p <- optim(p, f, method = "BFGS", control = list(reltol = 1e-15, maxit = 2000, ndeps = rep(1e-6, length(p))))$par
  se <- sqrt(diag(solve(optimHess(p, f, control = list(ndeps = rep(1e-4, length(p)))))))
  reference[[length(reference) + 1]] <- list(data = data, family = family, logLik = -f(p), slope = c(p[2], se[2]),
                                             knots = as.numeric(law$knots), survival = S(0 * d$lo + 5, p)[1])
}
jsonlite::write_json(reference, "test/src/families/lifetimes/reference.json", auto_unbox = TRUE, digits = 10, pretty = TRUE)
