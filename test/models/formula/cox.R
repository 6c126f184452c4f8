# Writes cox.json: data sets of R's survival package, and their fits by coxph with Breslow's ties.
#   Rscript test/models/formula/cox.R
library(survival); library(splines)
data <- list(
  veteran = transform(veteran[c("time", "status", "trt", "celltype", "karno", "age")], celltype = as.character(celltype),
    year = 2020 - karno %/% 20, w = 1 + age %% 3),
  cgd = transform(cgd[c("id", "tstart", "tstop", "status", "treat", "enum")], treat = as.numeric(treat)),
  rats = rats[c("litter", "rx", "time", "status")])

case <- function(name, formula, ...) {
  options <- list(formula = formula, ...)
  d <- data[[name]]
  if (!is.null(options$weights)) d <- d[rep(seq_len(nrow(d)), d[[options$weights]]), ]
  if (!is.null(options$cluster)) formula <- sprintf("%s + cluster(%s)", formula, options$cluster)
  m <- coxph(as.formula(formula), d, ties = "breslow", x = TRUE, control = coxph.control(eps = 1e-11, toler.chol = 1e-13))
  died <- m$y[, ncol(m$y)] == 1
  ties <- table(paste(m$strata[died], m$y[died, ncol(m$y) - 1]))
  list(data = name, options = options, logLik = tail(m$loglik, 1) + sum(ties * log(ties) - ties),
    parameters = lapply(seq_along(coef(m)), function(j) unname(c(coef(m)[j], sqrt(m$var[j, j])))))
}
cases <- c(
  lapply(paste("Surv(time, status) ~", c("1", "karno + celltype - 1", "karno + strata(celltype, trt)",
    "karno + strata(celltype) + strata(age > 60)", "karno * strata(celltype)", "karno + offset(0.02 * age)",
    "year * factor(trt)", "year:strata(trt)")), case, name = "veteran"),
  list(case("veteran", "Surv(time - 1, status) ~ bs(karno, df = 4) + trt"),
    case("veteran", "Surv(time, status) ~ karno", weights = "w"),
    case("cgd", "Surv(tstart, tstop, status) ~ treat + strata(enum)", cluster = "id"),
    case("rats", "Surv(time, status) ~ rx + strata(litter)")))
writeLines(jsonlite::toJSON(list(data = data, cases = cases), dataframe = "columns", auto_unbox = TRUE, digits = 12),
  "test/models/formula/cox.json")
