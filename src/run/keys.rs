//! The keys that a folder's records are found by. How they are made is part of the folder format.

use super::case::Case;
use super::stages::Role;
use crate::store::Key;
use std::ops::Range;

/// All that sets a unit apart from the others of its study.
pub struct UnitKey<'a> {
    pub case: &'a Case,
    pub role: Role,
    /// Of a probe they are not read.
    pub members: Range<usize>,
    /// The case is not the study's own.
    pub is_auxiliary: bool,
}

fn subject(case: &Case, is_auxiliary: bool) -> String {
    match case.variant {
        Some(variant) => format!("networks {variant}"),
        None => format!("mode {is_auxiliary}"),
    }
}

impl UnitKey<'_> {
    /// What came after the first release is left out while it has its default.
    pub fn key(&self) -> Key {
        let (case, effort) = (self.case, self.case.effort);
        let mut members = self.members.clone();
        if self.role == Role::Probe {
            // Those that a probe had in the first release.
            members = effort.first_member..effort.first_member + effort.members.clamp(4, 32);
        }
        let mut words = Vec::new();
        words.extend([case.sigma, case.hold, case.switch, effort.time, effort.transient].map(f64::to_bits));
        words.extend([case.draw, self.role as usize, members.start, members.end, effort.members].map(|n| n as u64));
        words.extend([effort.halvings as u64, case.keeps_members.into(), case.keeps_curve.into()]);
        if case.duty != 1.0 || case.layer_sigma.is_some() || case.is_averaged {
            words
                .extend([case.duty, case.layer_sigma.unwrap_or(case.sigma), case.is_averaged.into()].map(f64::to_bits));
        }
        // The last word tells these from the three above.
        let of_model = [case.setting as u64, case.mode.nu_imag.to_bits(), case.mode.leading_vectors as u64, 0];
        if of_model != [0; 4] {
            words.extend(of_model);
        }
        if let Some(candidate) = case.control {
            words.extend([candidate as u64, u64::MAX]);
        }
        if let Some(triple_sigma) = case.triple_sigma {
            words.extend([triple_sigma.to_bits(), u64::MAX - 1]);
        }
        if let Some(layer_hold) = case.layer_hold {
            words.extend([layer_hold.to_bits(), u64::MAX - 2]);
        }
        for (tag, value) in (3..).zip([case.noise, case.common_noise, case.delay]) {
            if value != 0.0 {
                words.extend([value.to_bits(), u64::MAX - tag]);
            }
        }
        if let Some(copy) = case.null_copy {
            words.extend([copy as u64, u64::MAX - 6]);
        }
        if case.reads_node_shares {
            words.push(u64::MAX - 7);
        }
        Key::of(&subject(case, self.is_auxiliary), words)
    }
}

/// That of a unit's twin for one of several parts of η.
pub fn of_part(whole: Key, part: usize) -> Key {
    Key::of("part", whole.words().into_iter().chain([part as u64]))
}

/// That of the passes of some members, for so many pairs. Their probe has no members.
pub fn of_adjoint(case: &Case, members: Range<usize>, pairs: usize) -> Key {
    let of_the_members = UnitKey { case, role: Role::Growth, members, is_auxiliary: false }.key();
    Key::of("passes", of_the_members.words().into_iter().chain([pairs as u64]))
}

/// That of the facts of a case's draw.
pub fn of_facts(case: &Case) -> Key {
    Key::of(&subject(case, false), [case.draw as u64])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::statistics::Effort;

    /// Each is in a folder of `tests/edition-2`.
    #[test]
    fn keys_are_those_that_the_releases_stored() {
        let key = |case: &Case, role: Role| {
            UnitKey { case, role, members: 0..case.effort.members, is_auxiliary: false }.key()
        };
        let plain = Case {
            variant: Some(0),
            keeps_members: true,
            keeps_curve: true,
            ..Case::of_mode(0, 1.0, Effort::new(4, 400.0, 200.0))
        };
        let in_parts = Case { hold: 100.0, ..plain };
        let layered =
            Case { sigma: 0.1, hold: 1.0, layer_sigma: Some(0.6), effort: Effort::new(48, 40.0, 10.0), ..plain };
        let found = [
            key(&layered, Role::Growth),
            key(&layered, Role::Probe),
            of_part(key(&in_parts, Role::Growth), 1),
            of_facts(&plain),
        ];
        let stored = [
            [0x5f153c8592c933e8, 0x878a59d8262b918e],
            [0x3734ac9cd8ed931c, 0x81d6040486089e5d],
            [0x6dca256dc5047531, 0xe91df8b6330ce8e8],
            [0xebad29a611461435, 0x076822c138c45688],
        ];
        assert_eq!(found.map(Key::words), stored);
    }
}
