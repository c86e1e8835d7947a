//! Distribution functions, built on `libm` alone so that they give the same bits on every platform.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use libm::{cbrt, erfc, exp, lgamma, log};

pub(super) fn normal_cdf(z: f64) -> f64 {
    0.5 * erfc(-z * FRAC_1_SQRT_2)
}

/// The inverse of [`normal_cdf`], to about 1e-10: a rough tail formula refined by two of Halley's steps.
pub(crate) fn normal_quantile(p: f64) -> f64 {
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
pub(super) fn gamma_cdf(shape: f64, x: f64) -> f64 {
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
    fn the_gamma_distribution_matches_its_closed_forms() {
        for x in [0.01, 1.0, 7.0, 30.0] {
            assert!((gamma_cdf(2.0, x) - (1.0 - exp(-x) * (1.0 + x))).abs() < 1e-12);
            assert!((gamma_cdf(0.5, x) - libm::erf(x.sqrt())).abs() < 1e-12);
        }
        assert!((gamma_cdf(2000.0, 2100.0) - gamma_cdf(2_000.000_001, 2100.0)).abs() < 1e-5);
    }
}
