//! Distribution functions, built on `libm` alone so that they give the same bits on every platform.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{cbrt, erfc, exp, lgamma, log};

/// `P(Z ≤ z)` for a standard normal variable.
pub fn normal_cdf(z: f64) -> f64 {
    0.5 * erfc(-z * FRAC_1_SQRT_2)
}

/// The inverse of [`normal_cdf`], to about 1e-10: a rough tail formula refined by two of Halley's steps.
pub fn normal_quantile(p: f64) -> f64 {
    let tail = p.min(1.0 - p);
    // Abramowitz and Stegun (1964), 26.2.22.
    let t = (-2.0 * log(tail)).sqrt();
    let mut z = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..2 {
        let step = (normal_cdf(z) - tail) * TAU.sqrt() * exp(0.5 * z * z);
        z -= step / (1.0 + 0.5 * z * step);
    }
    if p < 0.5 { z } else { -z }
}

/// `P(X ≤ x)` for a gamma variable of the given shape and scale 1.
pub fn gamma_cdf(shape: f64, x: f64) -> f64 {
    if shape > 2000.0 {
        // Wilson and Hilferty (1931): the cube root is nearly normal.
        let variance = 1.0 / (9.0 * shape);
        return normal_cdf((cbrt(x / shape) - 1.0 + variance) / variance.sqrt());
    }
    let mut term = exp(shape * log(x) - x - lgamma(shape + 1.0));
    if x > shape && term < 1e-18 {
        return 1.0;
    }
    // The series x^a e^-x Σ x^n / Γ(a + n + 1), all of whose terms are positive.
    let (mut sum, mut n) = (term, 0.0);
    while term > 1e-17 * sum {
        n += 1.0;
        term *= x / (shape + n);
        sum += term;
    }
    sum.min(1.0)
}

/// Where the rising `function` reaches `wanted`, between `low` and `high`. Bisection always ends, which the faster
/// methods of statistical libraries do not for extreme parameters.
pub fn inverse(function: impl Fn(f64) -> f64, wanted: f64, [mut low, mut high]: [f64; 2]) -> f64 {
    for _ in 0..64 {
        let middle = f64::midpoint(low, high);
        if function(middle) < wanted { low = middle } else { high = middle }
    }
    f64::midpoint(low, high)
}

/// The inverse of [`gamma_cdf`].
pub fn gamma_quantile(shape: f64, p: f64) -> f64 {
    inverse(|x| gamma_cdf(shape, x), p, [0.0, shape + 10.0 * shape.sqrt() + 40.0])
}

/// The quantile of Student's t at the normal quantile `z`, by Abramowitz and Stegun (1964), 26.7.5. At the usual
/// levels it is within 1% from two degrees of freedom on, and exact to 1e-12 from a thousand.
pub fn student_quantile(z: f64, freedom: f64) -> f64 {
    let s = z * z;
    let terms = [
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92_160.0,
    ];
    z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_normal_quantile_inverts_the_distribution_far_into_the_tails() {
        assert!((normal_quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-10);
        for p in [1e-10, 1e-4, 0.3, 0.5, 0.9] {
            assert!((normal_cdf(normal_quantile(p)) / p - 1.0).abs() < 1e-9, "{p}");
        }
    }

    #[test]
    fn quantiles_match_the_tables() {
        assert!((gamma_quantile(1.0, 0.975) + log(0.025)).abs() < 1e-9);
        assert!((student_quantile(normal_quantile(0.975), 10.0) - 2.228_139).abs() < 1e-4);
    }

    #[test]
    fn the_gamma_distribution_matches_its_closed_forms() {
        for x in [0.01, 1.0, 7.0, 30.0] {
            assert!((gamma_cdf(2.0, x) - (1.0 - exp(-x) * (1.0 + x))).abs() < 1e-12);
            assert!((gamma_cdf(0.5, x) - libm::erf(x.sqrt())).abs() < 1e-12);
        }
        assert!((gamma_cdf(2000.0, 2100.0) - gamma_cdf(2_000.000_001, 2100.0)).abs() < 1e-5);
    }
}
