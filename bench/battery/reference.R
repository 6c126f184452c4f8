# Run by reference.js. Prints each data set's kind, seed, maximum (NA if not regular) and optim's from a naive start.
source("likelihoods.R")
options(warn = -1)

# Central differences of f at x, along the columns of `basis`.
derivatives <- function(f, x, basis, h = 1e-3) {
  at <- function(step) f(x + h * step)
  axes <- seq_along(x)
  hessian <- diag(length(x))
  for (i in axes) for (j in 1:i) {
    u <- basis[, i] / 2
    v <- basis[, j] / 2
    hessian[i, j] <- hessian[j, i] <- (at(u + v) - at(u - v) - at(v - u) + at(-u - v)) / h^2
  }
  list(gradient = sapply(axes, function(i) (at(basis[, i]) - at(-basis[, i])) / (2 * h)), hessian = hessian)
}

# Newton's method, in a basis that is rescaled at each step so that a unit is a standard error. A minimum is regular
# where the gradient vanishes and the Hessian is the identity, also by differences ten times as wide: a slope that only
# flattens out fails that.
regular_minimum <- function(f, x, scale) {
  basis <- diag(scale / 100, length(x))
  for (iteration in 1:60) {
    d <- derivatives(f, x, basis)
    if (!all(is.finite(d$hessian))) return(NA)
    e <- eigen(d$hessian, symmetric = TRUE)
    if (max(abs(d$gradient)) < 1e-4 && max(abs(e$values - 1)) < 0.01) {
      wide <- derivatives(f, x, basis, 1e-2)$hessian
      return(if (isTRUE(max(abs(wide - d$hessian)) < 0.25)) f(x) else NA)
    }
    whiten <- e$vectors %*% diag(1 / sqrt(pmax(abs(e$values), 1e-4)), length(x))
    basis <- basis %*% whiten
    step <- -drop(basis %*% crossprod(whiten, d$gradient))
    for (length in 2^-(0:20)) if (f(x + length * step) < f(x)) {
      x <- x + length * step
      break
    }
  }
  NA
}

for (case in source(commandArgs(TRUE)[1])$value) {
  model <- kinds[[case$kind]]
  positive <- names(case$truth) %in% model$positive
  share <- names(case$truth) %in% model$share
  columns <- list2env(case$data)
  # Positive parameters are on the log scale and shares on the logit scale, so the naive start is 0 throughout.
  f <- function(x) {
    x[positive] <- exp(x[positive])
    x[share] <- plogis(x[share])
    value <- -sum(eval(model$rows, setNames(as.list(x), names(case$truth)), columns))
    if (is.finite(value)) value else Inf
  }
  x <- unlist(case$truth)
  x[positive] <- log(x[positive])
  x[share] <- qlogis(x[share])
  scale <- ifelse(positive | share, 1, abs(x))
  near <- nlminb(x / scale, function(z) f(z * scale), scale = 10, control = list(iter.max = 1000, eval.max = 2000))
  naive <- tryCatch({
    simplex <- optim(0 * x, f, control = list(maxit = 5000))
    tryCatch(optim(simplex$par, f, method = "BFGS", control = list(maxit = 1000, reltol = 1e-12))$value,
      error = function(e) simplex$value)
  }, error = function(e) NA)
  cat(case$kind, case$seed, sprintf("%.7f", -c(regular_minimum(f, near$par * scale, scale), naive)), "\n")
}
