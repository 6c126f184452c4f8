# Writes splines.json: values of splines::bs, and fits with it by survreg.
#   Rscript test/models/formula/splines.R
library(survival); library(splines)
set.seed(2)
n <- 125
d <- data.frame(z = round(runif(n, 0, 3), 2), u = round(rexp(n) + 0.1, 2), x = round(rnorm(n), 2),
  g = sample(c("a", "b"), n, TRUE), few = sample(1:6, n, TRUE), three = sample(1:3, n, TRUE))
d$tied <- ifelse(runif(n) < 0.45, 1.5, d$z); d$floored <- pmax(d$z, 1.3); d$side <- ifelse(d$z > 1.4 & d$x > 0, "b", "a")
y <- sin(4 * d$z) + 0.5 * d$x + log(d$u) + 0.4 * rnorm(n)
d$y <- round(pmin(y, 1), 3); d$seen <- as.numeric(y < 1)

at <- c(-1, 0, 0.3, 1, 1.2, 2, 2.5, 3, 4.5)
basis <- function(degree, knots) list(degree = degree, knots = I(knots), at = at,
  values = t(unclass(suppressWarnings(bs(at, knots = knots, degree = degree, intercept = TRUE, Boundary.knots = c(0, 3))))[, ]))
bases <- list(basis(3, numeric()), basis(3, c(0.5, 1, 2)), basis(1, c(1, 2)), basis(2, c(1, 1, 2)), basis(5, 1.2), basis(3, c(1, 1, 1, 1, 2)))

reg <- function(right) suppressWarnings(survreg(as.formula(paste("Surv(y, seen) ~", right)), d, dist = "gaussian",
  control = survreg.control(rel.tolerance = 1e-13, maxiter = 200)))
case <- function(right) { m <- reg(right); k <- seq_along(coef(m))
  list(right = right, logLik = m$loglik[2], parameters = Map(c, as.list(coef(m)), sqrt(diag(vcov(m)))[k])) }
cases <- lapply(c("bs(z)", "x + bs(z, df = 7)", "bs(z, 5) + bs(log(u), df = 4, degree = 2)", "bs(z, degree = 1)",
  "bs(z, knots = c(2, 1), Boundary.knots = c(-1, 4))", "bs(z, df = 5, Boundary.knots = c(0.5, 2.5))",
  "g * bs(z, df = 4)", "bs(z, df = 4):x", "bs(tied, df = 7)"), case)

# Where R's basis loses rank, its independent columns give the same fitted values.
redundant <- lapply(c("bs(few, df = 9)", "bs(three)", "bs(floored, df = 8)", "bs(tied, df = 16)", "side * bs(z, df = 6)",
  "bs(few, knots = c(1.2, 1.4, 1.6, 1.8))"), function(right) {
  X <- model.matrix(as.formula(paste("~", right)), d); q <- qr(X); X <- X[, q$pivot[seq_len(q$rank)]]
  list(right = right, logLik = survreg(Surv(y, seen) ~ 0 + X, d, dist = "gaussian")$loglik[2], df = q$rank + 1) })

m <- reg("x + bs(z, df = 7)"); B <- bs(d$z, df = 7); grid <- seq(min(d$z), max(d$z), length.out = 11)
C <- sweep(predict(B, grid), 2, colMeans(B))
curve <- list(at = grid, estimate = drop(C %*% coef(m)[3:9]), se = sqrt(rowSums((C %*% vcov(m)[3:9, 3:9]) * C)))
new <- data.frame(x = 1, z = c(1, -0.2, 3.3)); p <- suppressWarnings(predict(m, new, type = "lp", se.fit = TRUE))
counts <- sapply(0:10, function(k) reg(sprintf("x + log(u) + bs(z, df = %d)", k + 3))$loglik[2])
pairs <- outer(0:10, 0:10, Vectorize(function(a, b) reg(sprintf("x + bs(z, df = %d) + bs(u, df = %d)", a + 3, b + 3))$loglik[2]))
best <- arrayInd(which.min(-2 * pairs + log(n) * outer(0:10, 0:10, "+")), dim(pairs))
writeLines(jsonlite::toJSON(list(data = d, bases = bases, cases = cases, redundant = redundant, curve = curve,
  knots = unname(attr(B, "knots")), predicted = list(data = new, estimate = unname(p$fit), se = unname(p$se.fit)), counts = counts,
  pair = list(knots = c(best) - 1, logLik = pairs[best])), dataframe = "columns", auto_unbox = TRUE, digits = NA), "test/models/formula/splines.json")
