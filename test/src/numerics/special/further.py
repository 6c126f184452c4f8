# Writes further.csv: logarithms of tails with their first and second derivatives, from mpmath.
from itertools import combinations_with_replacement, product
from mpmath import mp, mpf, betainc, gammainc, log, log1p, exp, loggamma, ncdf, npdf, sqrt
from mpmath.calculus.quadrature import GaussLegendre

mp.dps = 60
RULE = GaussLegendre(mp).calc_nodes(4, mp.prec)


def panels(f, cuts):
    return sum((b - a) / 2 * w * f((a + b) / 2 + (b - a) / 2 * t) for a, b in zip(cuts, cuts[1:]) for t, w in RULE)


def pnorm2(x, y, r):
    x, y, s = min(x, y), max(x, y), sqrt(1 - r * r)
    unit = s / (1 + abs(x) + abs(y - r * x) / s)
    cuts = [x - unit * (2**k - 1) for k in range(13, -1, -1)]
    return log(panels(lambda t: npdf(t) * ncdf((y - r * t) / s), cuts))


def lower_beta(x, a, b):
    return log(betainc(a, b, 0, x, regularized=True)) if x <= a / (a + b) else log1p(-exp(lower_beta(1 - x, b, a)))


def dgengamma(w, q):
    a = 1 / q**2
    return log(abs(q)) + a * log(a) - loggamma(a) + a * (q * w - exp(q * w))


def pgengamma(w, q):
    if abs(q) > 0.05:
        a = 1 / q**2
        x = a * exp(q * w)
        lower, upper = gammainc(a, 0, x, regularized=True), gammainc(a, x, mp.inf, regularized=True)
        own, other = (lower, upper) if q > 0 else (upper, lower)
        return log(own) if own < other else log1p(-other)
    if w > 0:
        return log1p(-exp(pgengamma(-w, -q)))
    with mp.workdps(130):
        return log(panels(lambda t: exp(dgengamma(t, q)), [w - mpf(2**k - 1) / (1 - w) for k in range(8, -1, -1)]))


def row(text, f, at, scales):
    steps = [mpf(scale) / 10**14 for scale in scales]
    known = {}

    def value(*moves):
        key = tuple(sum(sign for j, sign in moves if j == k) for k in range(len(at)))
        if key not in known:
            with mp.workdps(130 if f is dgengamma else 60):
                known[key] = f(*(mpf(x) + n * h for x, n, h in zip(at, key, steps)))
        return known[key]

    first = [(value((j, 1)) - value((j, -1))) / (2 * h) for j, h in enumerate(steps)]
    second = [
        sum(s * t * value((j, s), (k, t)) for s, t in product((1, -1), repeat=2)) / (4 * steps[j] * steps[k])
        for j, k in combinations_with_replacement(range(len(at)), 2)
    ]
    print(text, " ".join(map(repr, at)), " ".join(repr(float(v)) for v in [value(), *first, *second]), sep=";", flush=True)


for x, a, b in [
    (0.3, 2, 5), (0.9, 0.5, 0.5), (1e-90, 3, 4), (1 - 1e-12, 2.5, 40), (0.01, 300, 200), (0.61, 300, 200),
    (1e-3, 1e-6, 3), (0.2, 1e-6, 1e-5), (0.999, 2000, 0.1), (0.002, 1, 1000), (0.5, 1, 1),
]:
    scales = (min(x, 1 - x), a, b)
    row("pbeta(x, y, z)", lower_beta, (x, a, b), scales)
    row("1 - pbeta(x, y, z)", lambda x, a, b: lower_beta(1 - x, b, a) if x > 1e-30 else log1p(-exp(lower_beta(x, a, b))), (x, a, b), scales)
for w, q in product((-30, -2, 0.3, 9), (-3, -0.16, -0.14, 1e-30, 1e-6, 0.02, 1, 25)):
    if q * w < 12:
        row("dgengamma(x, y)", dgengamma, (w, q), (1, 1))
        row("pgengamma(x, y)", pgengamma, (w, q), (1, 1))
for at in [
    (0.3, -0.7, 0.5), (0.1, 0.2, 0), (1, 2, -0.6), (-3, -4, -0.9), (-10, -12, -0.5), (-40, -38, 0.7), (-2, -2.01, 0.999),
    (-1, 1.001, -0.999), (-20, 5, -0.3), (-6, -6, -0.99), (5, 6, 0.4), (-30, -3, 0.6),
]:
    row("pnorm2(x, y, z)", pnorm2, at, (1, 1, 1))
