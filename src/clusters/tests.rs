use super::*;
use crate::network::{Connections, Edge, Normalize, Triangle};
use crate::testing::seeded;
use proptest::prelude::*;
use std::collections::BTreeMap;

fn links_of(networks: &[Vec<Edge>], is_directed: bool, triangles: &[Triangle], nodes: usize) -> Links {
    let mut links = Links::default();
    networks.iter().for_each(|edges| links.add_edges(Connections::Edges, edges, is_directed));
    links.add_triangles(&Normalize::None.triangles(nodes, triangles.into()));
    links
}

/// As the definition has it, for weights that add up exactly.
fn is_equitable(links: &Links, partition: &Partition) -> bool {
    let mut received = vec![BTreeMap::new(); partition.nodes()];
    for link in &links.all {
        let [a, b] = link.sources.map(|node| partition.of_node[node as usize]);
        *received[link.target as usize].entry((link.network, a.min(b), a.max(b))).or_insert(0.0) += link.weight;
    }
    received.iter_mut().for_each(|sums| sums.retain(|_, sum| *sum != 0.0));
    (0..partition.nodes()).all(|node| received[node] == received[partition.first_beside(node)])
}

fn all_partitions(nodes: usize) -> Vec<Partition> {
    let mut all = vec![vec![0]];
    for _ in 1..nodes {
        let longer = |keys: &Vec<usize>| {
            Vec::from_iter((0..=keys.iter().max().unwrap() + 1).map(|next| [&keys[..], &[next]].concat()))
        };
        all = all.iter().flat_map(longer).collect();
    }
    all.into_iter().map(Partition::by_keys).collect()
}

const NODES: usize = 7;

fn edges() -> impl Strategy<Value = Vec<Edge>> {
    let edge = (0..NODES, 1..NODES, prop::sample::select(vec![1.0, 1.0, 1.0, 1.0, 2.0, -1.0]));
    prop::collection::vec(edge.prop_map(|(a, step, weight)| (a, (a + step) % NODES, weight)), 0..7)
}

fn triangles() -> impl Strategy<Value = Vec<Triangle>> {
    let nodes = prop::sample::subsequence(Vec::from_iter(0..NODES), 3);
    prop::collection::vec(nodes.prop_map(|nodes| Triangle::new([nodes[0], nodes[1], nodes[2]], 1.0)), 0..3)
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Each network is joined by its mirror image, or few would have a cluster.
    #[test]
    fn the_partition_is_the_coarsest_of_all_equitable_ones(
        mut networks in prop::collection::vec(edges(), 1..3),
        mut triangles in triangles(),
        is_directed: bool,
        is_mirrored: bool,
        apart in 0..2 * NODES,
    ) {
        if is_mirrored {
            let mirror = Vec::from_iter((0..NODES).rev());
            networks.iter_mut().for_each(|edges| edges.extend(edges.clone().iter().map(|&(a, b, weight)| (mirror[a], mirror[b], weight))));
            triangles.extend(triangles.clone().iter().map(|triangle| triangle.moved(&mirror)));
        }
        let (links, start) = (links_of(&networks, is_directed, &triangles, NODES), Partition::by_keys((0..NODES).map(|node| node == apart)));
        let refines = |own: &Partition| (0..NODES).all(|node| start.of_node[node] == start.of_node[own.first_beside(node)]);
        let mut equitable = Vec::new();
        for (index, partition) in all_partitions(NODES).into_iter().enumerate() {
            let is = is_equitable(&links, &partition);
            if is || index % 16 == 0 {
                prop_assert_eq!(first_inequity(&links, &partition, [false; 3]).is_none(), is);
            }
            equitable.extend((is && refines(&partition)).then_some(partition));
        }
        prop_assert_eq!(Some(coarsest_equitable(&links, &start)), equitable.into_iter().min_by_key(Partition::count));
    }
}

fn whole(nodes: usize) -> Partition {
    Partition::by_keys(vec![0; nodes])
}

#[test]
fn sums_are_compared_within_rounding_and_close_weights_are_not_chained() {
    let into_the_first_two = vec![(2, 0, 0.1), (3, 0, 0.2), (2, 1, 0.3)];
    let start = Partition::by_keys([0, 0, 1, 1]);
    assert_eq!(coarsest_equitable(&links_of(&[into_the_first_two], true, &[], 4), &start), start);
    let star = Vec::from_iter((1..=1_000).map(|leaf| (0, leaf, 1.0 + 2e-6 * leaf as f64)));
    assert!(coarsest_equitable(&links_of(&[star], false, &[], 1_001), &whole(1_001)).count() >= 500);
}

/// A triangle beside a square has no symmetry that takes the one into the other.
#[test]
fn an_equitable_partition_need_not_come_from_a_symmetry() {
    let rings = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 6), (6, 3)].map(|(a, b)| (a, b, 1.0));
    assert_eq!(coarsest_equitable(&links_of(&[rings.into()], false, &[], 7), &whole(7)).count(), 1);
}

#[test]
fn clusters_are_intertwined_only_where_a_node_acts_on_another_cluster_unequally() {
    let partition = || Partition::by_keys([0, 0, 1, 1, 2, 2, 3]);
    let matched = [(0, 2), (1, 3)].into_iter();
    let edges =
        Vec::from_iter(matched.chain([(2, 4), (2, 5), (3, 4), (3, 5), (6, 0), (6, 1)]).map(|(a, b)| (a, b, 1.0)));
    let clusters =
        |is_directed| Clusters::new(partition(), &links_of(std::slice::from_ref(&edges), is_directed, &[], 7));

    let (both_ways, one_way) = (clusters(false), clusters(true));
    assert_eq!(both_ways.sets([true; 3]).of_cluster, [Some(0), Some(0), Some(1), None]);
    assert_eq!(both_ways.sets([false, true, true]).count(), 3);
    let sets = one_way.sets([true; 3]);
    assert_eq!((&sets.of_cluster[..], sets.depths()), (&[Some(0), Some(2), Some(1), None][..], 2));
    assert_eq!(sets.drivers, [vec![], vec![], vec![0]]);
}

#[test]
fn group_sums_give_each_node_the_mean_of_its_group() {
    let groups = [Vec::from_iter((0..3_000).step_by(2)), vec![1], Vec::from_iter((3..3_000).step_by(2))];
    let sums = super::group_sums::GroupSums::new(3_001, &groups, |size| (size as f64).recip());
    let mut values = Vec::from_iter((0..3_001).map(f64::from));
    for matrix in sums.matrices() {
        let of_node = |node: usize| {
            let slices = matrix.slices(node / 4).iter();
            slices.map(|slice| f64::from(slice.weights[node % 4]) * values[slice.sources[node % 4] as usize]).sum()
        };
        assert!(matrix.widest <= 40);
        values = (0..3_001).map(of_node).collect();
    }
    assert_eq!([0, 2_998, 1, 3, 3_000].map(|node| values[node].round()), [1_499.0, 1_499.0, 1.0, 1_501.0, 0.0]);
}
