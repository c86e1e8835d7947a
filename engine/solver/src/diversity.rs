//! Keeps a population from closing in too soon (Constantino and Segura, 2022).

/// Takes the best candidate that is more than `apart` from all that were taken, or else the farthest, until there are `size`.
/// Of equally good ones, the newest goes first.
pub(crate) fn survivors<T, Q: Ord>(
    mut candidates: Vec<T>,
    size: usize,
    apart: u64,
    quality: impl Fn(&T) -> Q,
    distance: impl Fn(&T, &T) -> u64,
) -> Vec<T> {
    candidates.reverse();
    candidates.sort_by_key(quality);
    let (mut nearest, mut kept) = (vec![u64::MAX; candidates.len()], Vec::new());
    while kept.len() < size && !candidates.is_empty() {
        let farthest = || (0..nearest.len()).max_by_key(|&at| nearest[at]).unwrap_or(0);
        let at = nearest.iter().position(|&distance| distance > apart).unwrap_or_else(farthest);
        let (taken, _) = (candidates.remove(at), nearest.remove(at));
        nearest
            .iter_mut()
            .zip(&candidates)
            .for_each(|(nearest, other)| *nearest = distance(other, &taken).min(*nearest));
        kept.push(taken);
    }
    kept
}
