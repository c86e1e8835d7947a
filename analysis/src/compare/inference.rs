//! The statistics of paired differences: a t interval, Wilcoxon's signed-rank test, and Holm's correction.

use shopsweep_shop::special::{normal_quantile, student_quantile};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The test is exact up to this many differences that are not 0, whatever ties they have.
const EXACT_UP_TO: usize = 50;
/// From here on a series gives Student's quantile. The library's search slows down, and at last never ends.
const SERIES_FROM: f64 = 1000.0;

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(crate) fn median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    Some(f64::midpoint(*sorted.get(sorted.len().checked_sub(1)? / 2)?, sorted[sorted.len() / 2]))
}

/// The sample standard deviation, which is NaN for one value.
pub(crate) fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre) * (value - centre)).sum();
    (squares / (values.len() as f64 - 1.0)).sqrt()
}

/// The 95% interval of the mean. It takes two values.
pub(super) fn t_interval(values: &[f64]) -> Option<(f64, f64)> {
    let count = values.len() as f64;
    let quantile = match count - 1.0 {
        freedom @ SERIES_FROM.. => student_quantile(normal_quantile(0.975), freedom),
        freedom => StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975),
    };
    let reach = quantile * deviation(values) / count.sqrt();
    Some((mean(values) - reach, mean(values) + reach))
}

/// The two-sided p-value for "the differences are symmetric around 0". Zeros are left out, as Wilcoxon did.
pub(super) fn signed_rank_test(differences: &[f64]) -> f64 {
    let mut nonzero: Vec<f64> = differences.iter().copied().filter(|&difference| difference != 0.0).collect();
    nonzero.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // Ranks are doubled, so that the mean rank of a tie is whole too.
    let (mut ranks, mut positive_sum) = (Vec::new(), 0);
    for tie in nonzero.chunk_by(|a, b| a.abs() == b.abs()) {
        let rank = 2 * ranks.len() + tie.len() + 1;
        positive_sum += rank * tie.iter().filter(|&&difference| difference > 0.0).count();
        ranks.extend(std::iter::repeat_n(rank, tie.len()));
    }
    let total: usize = ranks.iter().sum();
    let lesser_sum = positive_sum.min(total - positive_sum);
    let tail = if ranks.len() <= EXACT_UP_TO {
        chances_of_sums(&ranks)[..=lesser_sum].iter().sum()
    } else {
        let variance = ranks.iter().map(|&rank| (rank * rank) as f64).sum::<f64>() / 4.0;
        Normal::standard().cdf((lesser_sum as f64 - total as f64 / 2.0) / variance.sqrt())
    };
    (2.0 * tail).min(1.0)
}

/// The chance of each sum, if every rank counts on the toss of a coin.
fn chances_of_sums(ranks: &[usize]) -> Vec<f64> {
    let mut chances = vec![0.0; ranks.iter().sum::<usize>() + 1];
    chances[0] = 1.0;
    for &rank in ranks {
        for sum in (0..chances.len()).rev() {
            let with_it = if sum >= rank { chances[sum - rank] } else { 0.0 };
            chances[sum] = f64::midpoint(chances[sum], with_it);
        }
    }
    chances
}

/// Raises p-values so that they can be read together, as one family of tests (Holm, 1979).
pub(super) fn holm(mut p_values: Vec<&mut f64>) {
    p_values.sort_by(|a, b| a.total_cmp(b));
    let (count, mut floor) = (p_values.len(), 0.0_f64);
    for (smaller, p_value) in p_values.into_iter().enumerate() {
        floor = floor.max(*p_value * (count - smaller) as f64).min(1.0);
        *p_value = floor;
    }
}
