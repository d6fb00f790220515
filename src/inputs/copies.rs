//! The networks of a draw, as the data have them or as a copy under a null model does.

use super::set::NetworkSet;
use super::source::Origin;
use crate::error::{Error, Result};
use crate::network::{Contacts, Network, NullCopy, NullKind, Rewiring, places, with_shuffled_times};
use crate::random::{Purpose, Stream};
use crate::readers::{self, ReadOptions, WindowLengths};

pub struct DrawnNetworks {
    pub networks: Vec<Network>,
    /// Under `--time-scale`.
    pub contacts: Option<Contacts>,
    /// The place that each network has in the data.
    pub order: Vec<usize>,
}

impl NetworkSet {
    pub fn drawn(&self, variant: usize, draw: usize, copy: Option<NullCopy>) -> Result<DrawnNetworks> {
        let (mut networks, mut contacts) = (self.networks_as_given(variant, draw)?, self.contacts(variant));
        let mut order = Vec::from_iter(0..networks.len());
        if let Some(NullCopy { kind, number }) = copy {
            let stream = &mut Stream::new(self.options.seed, Purpose::NullCopy, draw, number);
            order = kind.order(networks.len(), stream);
            networks = order.iter().map(|&place| networks[place].clone()).collect();
            match (kind, self.contact_list()) {
                (NullKind::Reverse, _) => contacts = contacts.map(Contacts::reversed),
                (NullKind::Windows, _) => {}
                (NullKind::Times, Some(bytes)) => {
                    (networks, contacts) = self.with_shuffled_contacts(bytes, variant, stream)?
                }
                (NullKind::Times, None) => networks = with_shuffled_times(&networks, stream),
                (NullKind::Edges, _) => {
                    let rewiring = rewiring(&networks, contacts.as_ref(), stream);
                    networks = networks.iter().map(|network| rewiring.network(network)).collect();
                    contacts = contacts.map(|all| rewiring.contacts(all));
                }
            }
        }
        Ok(DrawnNetworks { networks: self.finished(variant, networks)?, contacts, order })
    }

    /// Whether any two pairs of a draw can swap their ends.
    pub fn can_be_rewired(&self, variant: usize, draw: usize) -> Result<bool> {
        let (networks, contacts) = (self.networks_as_given(variant, draw)?, self.contacts(variant));
        let moves = |attempt: usize| {
            rewiring(&networks, contacts.as_ref(), &mut Stream::new(0, Purpose::Generic, attempt, 9)).moves_a_pair()
        };
        Ok((0..16).any(moves))
    }

    /// Its content, if the cycle is that of one contact list.
    fn contact_list(&self) -> Option<&[u8]> {
        let is_alone = self.inputs.len() == 1 + usize::from(self.options.layer.is_some()) && self.options.repeat == 1;
        match &self.inputs[0].origin {
            Origin::File { bytes, reading } if is_alone && reading.is_timed && self.options.read.wants_times() => {
                Some(bytes)
            }
            _ => None,
        }
    }

    fn with_shuffled_contacts(
        &self,
        bytes: &[u8],
        variant: usize,
        stream: &mut Stream,
    ) -> Result<(Vec<Network>, Option<Contacts>)> {
        let (options, labels) = (&self.options.read, &self.variants[variant].labels);
        let listed = self
            .listed_contacts
            .get_or_init(|| readers::list_contacts(bytes, options))
            .as_ref()
            .map_err(Error::clone)?;
        let mut windows = options.windows.clone();
        if let Some((WindowLengths { lengths, .. }, length)) = windows.as_mut().zip(self.value_along("window", variant))
        {
            *lengths = length.into();
        }
        let reading = listed.shuffled(&ReadOptions { windows, reader: None, ..options.clone() }, stream)?;
        let contacts = reading.contacts.map(|all| all.moved(&places(reading.networks[0].1.nodes(), labels)));
        Ok((reading.networks.iter().map(|(_, network)| network.among(labels)).collect(), contacts))
    }
}

fn rewiring(networks: &[Network], contacts: Option<&Contacts>, stream: &mut Stream) -> Rewiring {
    let edges = networks.iter().flat_map(Network::edges).chain(contacts.into_iter().flat_map(Contacts::mean_edges));
    Rewiring::new(edges, networks[0].is_directed(), stream)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inputs::{NetworkOptions, Source};
    use proptest::prelude::*;
    use std::collections::BTreeMap;

    /// Each a pair, a start, a length and a weight.
    type Rows = Vec<(usize, usize, u32, u32, u32)>;

    fn rows(lengths: std::ops::Range<u32>) -> impl Strategy<Value = Rows> {
        proptest::collection::vec((0usize..8, 1usize..8, 0u32..40, lengths, 1u32..4), 12..40)
    }

    /// The data and a copy: in windows of 10, or in their own time.
    fn both(rows: &Rows, kind: NullKind, in_windows: bool, is_directed: bool) -> [DrawnNetworks; 2] {
        let line = |&(a, step, start, length, weight): &(usize, usize, u32, u32, u32)| {
            format!("n{a},n{},{start},{},{weight}\n", (a + step) % 8, start + length)
        };
        let text = format!("source,target,start,end,weight\n{}", String::from_iter(rows.iter().map(line)));
        let windows = in_windows.then(|| crate::Window::from(10.0).into());
        let read = ReadOptions { windows, keeps_times: !in_windows, is_directed, ..ReadOptions::default() };
        let source = Source::from_bytes("contacts.csv", text.into_bytes());
        let set = NetworkSet::open(&[source], NetworkOptions { read, ..NetworkOptions::default() }).unwrap();
        [None, Some(NullCopy { kind, number: 3 })].map(|copy| set.drawn(0, 0, copy).unwrap())
    }

    /// Each pair's weight in each snapshot, or in each unit of time.
    fn timelines(drawn: &DrawnNetworks) -> BTreeMap<(usize, usize), Vec<u32>> {
        let mut all = BTreeMap::new();
        let length = drawn.contacts.as_ref().map_or(drawn.networks.len(), |all| all.length() as usize);
        let mut add = |(a, b, weight): (usize, usize, f64), time: usize| {
            all.entry((a, b)).or_insert(vec![0; length])[time] += weight as u32
        };
        match &drawn.contacts {
            Some(Contacts { bounds, contacts, .. }) => contacts.iter().for_each(|own| {
                (bounds[own.from] as usize..bounds[own.until] as usize).for_each(|time| add(own.edge, time))
            }),
            None => drawn
                .networks
                .iter()
                .enumerate()
                .for_each(|(time, network)| network.edges().for_each(|edge| add(edge, time))),
        }
        all
    }

    fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
        let mut items = Vec::from_iter(items);
        items.sort();
        items
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn reverse_mirrors_every_timeline(rows in rows(1..6), in_windows: bool, is_directed: bool) {
            let [mut data, copy] = both(&rows, NullKind::Reverse, in_windows, is_directed).each_ref().map(timelines);
            data.values_mut().for_each(|timeline| timeline.reverse());
            prop_assert_eq!(data, copy);
        }

        #[test]
        fn windows_keeps_every_snapshot(rows in rows(1..6), is_directed: bool) {
            let [data, copy] = both(&rows, NullKind::Windows, true, is_directed);
            prop_assert_eq!(sorted(copy.order.iter().copied()), data.order);
            prop_assert!(copy.order.iter().zip(&copy.networks).all(|(&place, network)| data.networks[place] == *network));
        }

        #[test]
        fn times_keeps_the_pair_the_length_and_the_weight_of_each_contact(rows in rows(1..6), is_directed: bool) {
            let [data, copy] = both(&rows, NullKind::Times, false, is_directed).each_ref().map(timelines);
            let totals = |all: &BTreeMap<_, Vec<u32>>| Vec::from_iter(all.iter().map(|(&pair, own)| (pair, own.iter().sum::<u32>())));
            prop_assert_eq!(totals(&data), totals(&copy));
            prop_assert_ne!(data, copy);
        }

        #[test]
        fn times_keeps_the_activity(rows in rows(1..2), in_windows: bool) {
            let rows = Vec::from_iter(rows.into_iter().map(|(a, step, start, length, _)| (a, step, start, length, 1)));
            let activity = |drawn: &DrawnNetworks| {
                timelines(drawn).into_values().reduce(|sums, own| sums.iter().zip(own).map(|(a, b)| a + b).collect())
            };
            let [data, copy] = both(&rows, NullKind::Times, in_windows, false);
            prop_assert_eq!(activity(&data), activity(&copy));
            let of_snapshots = with_shuffled_times(&data.networks, &mut Stream::new(0, Purpose::Generic, 0, 0));
            let weight = |networks: &[Network]| networks.iter().flat_map(Network::edges).map(|edge| edge.2).sum::<f64>();
            prop_assert_eq!(weight(&of_snapshots), weight(&data.networks));
        }

        #[test]
        fn edges_keeps_the_partners_of_each_node_and_the_timeline_of_each_pair(rows in rows(1..6), in_windows: bool, is_directed: bool) {
            let [data, copy] = both(&rows, NullKind::Edges, in_windows, is_directed).each_ref().map(timelines);
            let ends = |all: &BTreeMap<(usize, usize), _>| sorted(all.keys().flat_map(|&(a, b)| [(a, false), (b, is_directed)]));
            prop_assert_eq!(ends(&data), ends(&copy));
            prop_assert!(copy.keys().all(|(a, b)| a != b));
            prop_assert_eq!(sorted(data.into_values()), sorted(copy.into_values()));
        }
    }
}
