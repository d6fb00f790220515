//! A distribution that a parameter is drawn from at each node, such as `normal:1:0.2`.

use crate::error::{Result, invalid, quoted, require};
use crate::random::Stream;
use std::f64::consts::{PI, TAU};
use std::path::Path;

const FORMS: &str = "normal:MEAN:SD, uniform:LO:HI or lorentzian:CENTRE:HALF_WIDTH";

#[derive(Debug, Clone, Copy)]
pub enum Law {
    Normal { mean: f64, deviation: f64 },
    Uniform { low: f64, high: f64 },
    Lorentzian { centre: f64, half_width: f64 },
}

impl Law {
    /// Tells one from a path, as `C:\omega.csv` is.
    pub fn is_named_by(text: &str) -> bool {
        let is_word = |name: &str| name.len() > 1 && name.chars().all(char::is_alphabetic);
        text.split_once(':').is_some_and(|(name, _)| is_word(name)) && !Path::new(text).exists()
    }

    pub fn parse(text: &str) -> Result<Self> {
        let mut parts = text.split(':').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let numbers: Option<Vec<f64>> =
            parts.map(|part| part.parse().ok().filter(|value: &f64| value.abs() <= 1e9)).collect();
        let law = match (name, numbers.as_deref()) {
            ("normal", Some(&[mean, deviation])) => Self::Normal { mean, deviation },
            ("uniform", Some(&[low, high])) => Self::Uniform { low, high },
            ("lorentzian", Some(&[centre, half_width])) => Self::Lorentzian { centre, half_width },
            _ => {
                return Err(invalid!(
                    "{} is no file and no distribution. Write {FORMS}, with numbers within 1e9",
                    quoted(text)
                ));
            }
        };
        let [low, high] = law.usual_range();
        require!(low <= high, "{} has a negative width. Write {FORMS}", quoted(text));
        Ok(law)
    }

    pub fn usual_range(self) -> [f64; 2] {
        match self {
            Self::Normal { mean: middle, deviation: width }
            | Self::Lorentzian { centre: middle, half_width: width } => [middle - 2.0 * width, middle + 2.0 * width],
            Self::Uniform { low, high } => [low, high],
        }
    }

    pub fn sample(self, stream: &mut Stream) -> f64 {
        let share = stream.uniform();
        match self {
            Self::Normal { mean, deviation } => {
                mean + deviation * (-2.0 * (1.0 - share).ln()).sqrt() * (TAU * stream.uniform()).cos()
            }
            Self::Uniform { low, high } => low + (high - low) * share,
            Self::Lorentzian { centre, half_width } => centre + half_width * (PI * (share - 0.5)).tan(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Purpose;
    use crate::statistics::Quantiles;

    #[test]
    fn each_law_has_its_quartiles() {
        for (text, reach) in [("normal:3:2", 1.349), ("uniform:1:5", 1.0), ("lorentzian:3:0.5", 0.5)] {
            let (law, mut stream) = (Law::parse(text).unwrap(), Stream::new(1, Purpose::NodeParameters, 0, 0));
            let found = Quantiles::of((0..20_000).map(|_| law.sample(&mut stream)).collect()).unwrap();
            assert!(
                (found.q25 - (3.0 - reach)).abs() < 0.05 * reach && (found.q75 - (3.0 + reach)).abs() < 0.05 * reach,
                "{text}"
            );
        }
    }
}
