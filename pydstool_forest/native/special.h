/* As in model/special.py. */
static inline double ratio(double a, double b) {
    const double quotient = a / b, rest = quotient == floor(quotient) ? fma(-quotient, b, a) : 0;
    return (b > 0 ? rest < 0 : rest > 0) ? nextafter(quotient, -INFINITY) : quotient;
}

/* SciPy does not export this one. The recurrence leads to where Stirling's series is exact to rounding. */
static inline double polygamma(double n, double x) {
    static const double bernoulli[] = {1 / 6., -1 / 30., 1 / 42., -1 / 30., 5 / 66., -691 / 2730., 7 / 6.};
    if (!(x > -1e6 && n >= 0 && n < 100)) return NAN;
    const double factorial = tgamma(n + 1);
    double sum = 0;
    for (; x < 15 + 2 * n; x++) sum += factorial * pow(x, -n - 1);
    sum += (n ? factorial / n * pow(x, -n) : -log(x)) + factorial / 2 * pow(x, -n - 1);
    double term = factorial * (n + 1) / 2 * pow(x, -n - 2);
    for (int k = 1; k <= 7; k++) {
        sum += bernoulli[k - 1] * term;
        term *= (2 * k + n) * (2 * k + n + 1) / ((2 * k + 1) * (2 * k + 2) * x * x);
    }
    return fmod(n, 2) ? sum : -sum;
}
