# Writes moments.csv by quadrature over the mixing weight U, with none of the closed forms that censopt uses.
# Run from the project's root: Rscript test/src/families/heavy-tails/moments.R
over <- function(family, nu, gamma, g) {
  if (family == "contaminated") return(nu * g(gamma) + (1 - nu) * g(1))
  # In s = log U, panel by panel.
  weight <- function(u) u * (if (family == "t") dgamma(u, nu / 2, nu / 2) else dbeta(u, nu, 1))
  cuts <- c(-400, -100, -40, seq(-20, if (family == "t") 7 else 0, 0.5))
  sum(mapply(function(a, b) integrate(function(s) weight(exp(s)) * g(exp(s)), a, b, rel.tol = 1e-11, abs.tol = 1e-18, stop.on.error = FALSE)$value,
    head(cuts, -1), cuts[-1]))
}
laws <- data.frame(family = rep(c("t", "slash", "contaminated"), each = 2),
  nu = c(0.8, 4.2, 0.4, 3, 0.06, 0.7), gamma = c(NA, NA, NA, NA, 0.05, 0.4))
ends <- data.frame(a = c(0, -1.7, 9, -Inf, -Inf, 6, -0.5, 3, 1), b = c(0, -1.7, 9, -2, 1.2, Inf, 2, 8, 1.0001))
rows <- merge(laws, ends)
edge <- function(z, k) ifelse(is.finite(z), z^k * dnorm(z), 0)
moments <- with(rows, mapply(function(family, nu, gamma, a, b) {
  mean_of <- function(g) over(family, nu, gamma, g)
  # Given U = u: the probability, and U T and U T^2 summed over the interval.
  p <- function(u) if (a == b) sqrt(u) * dnorm(a * sqrt(u)) else pnorm(-a * sqrt(u)) - pnorm(-b * sqrt(u))
  ut <- function(u) if (a == b) u * a * p(u) else sqrt(u) * (edge(a * sqrt(u), 0) - edge(b * sqrt(u), 0))
  ut2 <- function(u) if (a == b) u * a^2 * p(u) else p(u) + edge(a * sqrt(u), 1) - edge(b * sqrt(u), 1)
  whole <- mean_of(p)
  finite <- a == b || is.finite(a + b) || family == "contaminated" || nu > 1
  t <- function(u) ut(u) / u
  c(p = whole, u = mean_of(function(u) u * p(u)) / whole, ut = mean_of(ut) / whole, ut2 = mean_of(ut2) / whole,
    t = if (finite) mean_of(t) / whole else NA, outlier = if (family == "contaminated") nu * p(gamma) / whole else NA)
}, family, nu, gamma, a, b, USE.NAMES = FALSE))
write.csv(cbind(rows, signif(t(moments), 12)), "test/src/families/heavy-tails/moments.csv", row.names = FALSE, quote = FALSE)
