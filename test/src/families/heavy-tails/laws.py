"""Writes laws.csv: log densities and log distribution functions with their derivatives, from mpmath at 60 digits.

Run from the project's root: python3 test/src/families/heavy-tails/laws.py > test/src/families/heavy-tails/laws.csv
"""
from mpmath import mp, mpf, log, loggamma, pi, hyp1f1, hyp2f1, ncdf, sqrt, exp, nstr

mp.dps = 60
half = mpf(1) / 2


def dt(x, nu):
    return exp(loggamma((nu + 1) / 2) - loggamma(nu / 2)) / sqrt(nu * pi) * (1 + x * x / nu) ** (-(nu + 1) / 2)


def pt(x, nu):
    if abs(x) < 8:
        return half + x * dt(0, nu) * hyp2f1(half, (nu + 1) / 2, 3 * half, -x * x / nu)
    z = nu / (nu + x * x)
    tail = abs(x) * dt(x, nu) / nu * hyp2f1((nu + 1) / 2, 1, nu / 2 + 1, z, maxterms=10**6) if z < 0.8 else None
    if tail is None:
        term, total, k = mpf(1), mpf(1), 0
        while term > mpf(10) ** -60:
            term *= z * (nu + 1 + 2 * k) / (nu + 2 + 2 * k)
            total, k = total + term, k + 1
        tail = abs(x) * dt(x, nu) / nu * total
    return tail if x < 0 else 1 - tail


def dslash(x, nu):
    s = nu + half
    return nu / s / sqrt(2 * pi) * exp(-x * x / 2) * hyp1f1(1, s + 1, x * x / 2, maxterms=10**6)


def pslash(x, nu):
    return ncdf(x) - x * dslash(x, nu) / (2 * nu)


print("name,at,nu,log,x,a,xx,xa,aa")
for f in (dt, pt, dslash, pslash):
    for nu in ("0.05", "1", "4.2", "16", "49", "700", "10000"):
        for at in ("-1e6", "-150", "-30", "-5", "-2.5", "-2.4", "-1.3", "-0.2", "0", "0.7", "4"):
            x, a = mpf(at), mpf(nu)
            h, k = max(1, abs(x)) * mpf(10) ** -12, a * mpf(10) ** -12
            g = {(i, j): log(f(x + i * h, a + j * k)) for i in (-1, 0, 1) for j in (-1, 0, 1)}
            values = (
                g[0, 0],
                (g[1, 0] - g[-1, 0]) / (2 * h),
                (g[0, 1] - g[0, -1]) / (2 * k),
                (g[1, 0] - 2 * g[0, 0] + g[-1, 0]) / h**2,
                (g[1, 1] - g[1, -1] - g[-1, 1] + g[-1, -1]) / (4 * h * k),
                (g[0, 1] - 2 * g[0, 0] + g[0, -1]) / k**2,
            )
            print(",".join([f.__name__, at, nu] + [nstr(value, 15) for value in values]))
