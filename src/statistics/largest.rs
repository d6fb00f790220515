//! The largest of several exponents, each of which has an error of its own.

use super::estimate::{Estimate, Weighted};

/// Its place. One whose members all diverged comes first, since nothing rules it out.
pub fn leader(all: &[&Estimate]) -> usize {
    let value = |place: usize| all[place].value().unwrap_or(f64::INFINITY);
    (0..all.len()).rev().max_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap_or(0)
}

/// The leader, with a bar and cautions that also stand for each rival whose own bar reaches it.
pub fn largest(all: &[&Estimate]) -> Estimate {
    let mut largest = all[leader(all)].clone();
    let (Some(value), Some(stderr), Some(mut parts)) = (largest.value(), largest.stderr(), largest.parts()) else {
        return largest;
    };
    let upper_end = |one: &Estimate| Some(one.value()? + one.parts()?.total());
    let rivals = Vec::from_iter(all.iter().filter(|one| upper_end(one).is_none_or(|end| end >= value - parts.total())));
    if rivals.len() < 2 {
        return largest;
    }
    // The largest of n equal values with errors lies too high, by about √(2 ln n) standard errors.
    parts.sampling *= (1.0 + (rivals.len() as f64).ln() / 2.0).sqrt();
    let highest = rivals.iter().filter_map(|rival| upper_end(rival)).fold(value, f64::max);
    parts.sampling += (highest - value - parts.total()).max(0.0);
    largest.cautions = rivals.iter().fold(largest.cautions, |all, rival| all.join(rival.cautions));
    largest.weighted = Some(Weighted { value, correction: largest.correction(), stderr, parts });
    largest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, Stream};
    use crate::statistics::Moments;

    fn measured(truth: f64, spread: f64, stream: &mut Stream) -> Estimate {
        let members = Moments::of((0..32).map(|_| truth + spread * (stream.uniform() - 0.5)));
        let growth = [500.0, 750.0, 1000.0].map(|time| (time, time * members.mean));
        Estimate { started: 32, ..Estimate::of_draw(members, &growth) }
    }

    #[test]
    fn the_bar_of_the_largest_holds_for_ties_and_for_noisy_rivals() {
        let mut stream = Stream::new(1, Purpose::Generic, 0, 0);
        let ties = |count: usize| vec![(0.0, 1.0); count];
        for truths in [ties(2), ties(10), ties(100), vec![(0.0, 5.0), (-0.1, 0.1)], vec![(0.0, 0.1), (-0.2, 5.0)]] {
            let mut covered = 0;
            for _ in 0..300 {
                let all = Vec::from_iter(truths.iter().map(|&(truth, spread)| measured(truth, spread, &mut stream)));
                let found = largest(&Vec::from_iter(&all));
                covered += usize::from(found.value().unwrap().abs() <= found.uncertainty().unwrap());
            }
            assert!(covered >= 276, "{covered} of 300 among {}", truths.len());
        }
    }

    #[test]
    fn a_clear_leader_keeps_its_bar() {
        let mut stream = Stream::new(2, Purpose::Generic, 0, 0);
        let all = [-1.0, 0.5, 0.0].map(|truth| measured(truth, 0.1, &mut stream));
        let found = largest(&all.each_ref());
        assert_eq!((found.value(), found.uncertainty()), (all[1].value(), all[1].uncertainty()));
    }
}
