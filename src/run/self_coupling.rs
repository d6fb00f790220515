//! Whether a case has a synchronous solution, and the refusal of an exponent where it has none.

use super::case::Case;
use super::setup::Setup;
use crate::engine::{DelayedEnds, SelfCoupling, System};
use crate::error::{Error, Result, invalid, quoted};
use crate::network::{Connections, ForConnections, Normalize};
use crate::switching::{ChangeKind, Timetable, UnequalIn, UnequalNodes};
use crate::text::rounded;
use std::sync::Arc;

/// Of one draw: where the strengths differ, along each kind of connections. Found when first needed.
#[derive(Default)]
pub struct Inequalities(ForConnections<Option<Option<UnequalIn>>>);

impl Inequalities {
    pub fn self_couplings(
        &mut self,
        timetable: &Arc<Timetable>,
        case: &Case,
        setup: &Setup,
    ) -> Result<ForConnections<SelfCoupling>> {
        let mut found = [SelfCoupling::Vanishes; 3];
        for coupling in setup.model(case).couplings() {
            let connections = coupling.connections;
            if coupling.vanishes && !compares_with_the_past(case, setup) || !case.acting()[connections] {
                continue;
            }
            // An equitable partition has its solution.
            if setup.intertwined_sets(case).is_some() {
                found[connections] = SelfCoupling::ByNode;
                continue;
            }
            let inequality = match self.0[connections] {
                Some(known) => known,
                None => *self.0[connections].insert(timetable.inequality(connections)?),
            };
            found[connections] = match inequality {
                None => SelfCoupling::Uniform,
                Some(inequality) if setup.system == System::Tangent => {
                    return Err(refusal((inequality, connections), timetable, case, setup));
                }
                Some(_) => SelfCoupling::ByNode,
            };
        }
        Ok(found)
    }
}

/// A node then feels even a neighbour that does just what it does itself.
fn compares_with_the_past(case: &Case, setup: &Setup) -> bool {
    setup.edge_delay(case).is_some_and(|own| own.ends == DelayedEnds::Sender)
}

fn refusal(
    (inequality, connections): (UnequalIn, Connections),
    timetable: &Timetable,
    case: &Case,
    setup: &Setup,
) -> Error {
    let Some((network_set, variant)) = setup.network_set.zip(case.variant) else {
        unreachable!("a lone mode has no nodes")
    };
    let variant = &network_set.variants[variant];
    let name = |place: usize| {
        network_set.name_of(variant.entries.iter().chain(&variant.layer).nth(place).unwrap_or(&variant.entries[0]))
    };
    let receive = |nodes: UnequalNodes| {
        let [weak, strong] = nodes.map(|(node, strength)| (quoted(&variant.labels[node]), rounded(strength, 7)));
        let from = if connections == Connections::Triangles { " from its triangles, in both orders," } else { "" };
        format!("node {} receives a total weight of {}{from} and node {} one of {}", weak.0, weak.1, strong.0, strong.1)
    };
    let part = if matches!(timetable.change_kind, ChangeKind::Contacts(_)) { "interval" } else { "hold" };
    let fault = match inequality {
        UnequalIn::Network(place, nodes) => format!("in {}, {}", name(place), receive(nodes)),
        UnequalIn::Rotation(place, nodes) => format!("on the rotation that leaves {}, {}", name(place), receive(nodes)),
        UnequalIn::Layer(nodes) => format!("in the layer {}, {}", name(variant.entries.len()), receive(nodes)),
        UnequalIn::Hold(hold, nodes) => format!("in {part} {} of {}, {}", hold + 1, name(0), receive(nodes)),
        UnequalIn::SomeHoldOfTheLayer => {
            format!("--layer-edges can give the nodes of {} unequal total weights", name(variant.entries.len()))
        }
        UnequalIn::SomeHold => format!("some hold of {} can give its nodes unequal total weights", name(0)),
    };
    let remedy = if let UnequalIn::Rotation(..) = inequality {
        "Use --path linear or --path jump"
    } else if network_set.normalize() == Normalize::Degree {
        "Even with --normalize degree, a node that is cut off receives nothing. Keep every node joined at all times"
    } else {
        "Add --normalize degree, or use networks whose nodes all receive the same"
    };
    let mut places = Vec::new();
    if setup.models.len() > 1 {
        let parameters = setup
            .model(case)
            .info
            .parameters
            .iter()
            .filter(|(name, _)| !setup.models.fixed_parameters().contains_key(*name));
        places.extend(parameters.map(|(name, value)| format!("{name} = {}", rounded(*value, 4))));
    }
    if network_set.is_random() {
        places.push(format!("draw {}", case.draw));
    }
    let place = if places.is_empty() { String::new() } else { format!(" at {}", places.join(", ")) };
    if compares_with_the_past(case, setup) {
        return invalid!(
            "there is no synchronous solution{place}, and so no Λ_max: with --delay a node feels its total weight even in \
             synchrony, and {fault}. {remedy}. With --self-delay any network has one, and simulate runs as it is"
        );
    }
    let table = if connections == Connections::Triangles { "[triple]" } else { "[pair]" };
    invalid!(
        "there is no synchronous solution{place}, and so no Λ_max: the model's {table} acts between equal nodes too, and \
         {fault}. {remedy}. --clusters auto asks about synchrony within clusters instead, and simulate runs as it is"
    )
}
