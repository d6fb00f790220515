//! A lone mode in node coordinates, where noise and delays are: the least network that has just that mode.

use super::case::Case;
use super::schedules::CaseSchedule;
use crate::error::Result;
use crate::network::Network;
use crate::switching::{Schedule, Timetable};

/// Two nodes for a real ν. For a complex one, a ring of three whose two directions differ, which also has its conjugate.
pub fn schedule(case: &Case) -> Result<CaseSchedule> {
    let (mut network, mut sigma) = (Network::from_edges([(0, 1, 0.5)])?, case.sigma);
    if case.mode.nu_imag != 0.0 {
        sigma = case.sigma.hypot(case.mode.nu_imag);
        let (mean, difference) = (case.sigma / sigma / 3.0, case.mode.nu_imag / sigma / 3f64.sqrt());
        let both_ways =
            |node: usize| [(node, (node + 1) % 3, mean + difference), ((node + 1) % 3, node, mean - difference)];
        network = Network::from_edges([(0, 1, 1.0), (1, 2, 1.0)])?.with_edges((0..3).flat_map(both_ways), true);
    }
    Ok(CaseSchedule {
        schedule: Schedule::in_holds_of(Timetable::of_one(network).into(), 0.0),
        sigma,
        self_couplings: Default::default(),
        clusters: None,
        halvings: 0,
        lambda_2: None,
        mean_modes: None,
    })
}
