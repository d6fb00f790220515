//! The three kinds of connections that a coupling can act along.

use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Connections {
    /// Those of the changing network.
    Edges,
    Layer,
    /// Those of the changing network.
    Triangles,
}

/// One value for each kind, in the order above.
pub type ForConnections<T> = [T; 3];

impl Connections {
    pub const ALL: ForConnections<Self> = [Self::Edges, Self::Layer, Self::Triangles];

    /// The nodes that act on the receiver along one of them.
    pub fn senders(self) -> usize {
        if self == Self::Triangles { 2 } else { 1 }
    }
}

impl<T> Index<Connections> for ForConnections<T> {
    type Output = T;

    fn index(&self, connections: Connections) -> &T {
        &self[connections as usize]
    }
}

impl<T> IndexMut<Connections> for ForConnections<T> {
    fn index_mut(&mut self, connections: Connections) -> &mut T {
        &mut self[connections as usize]
    }
}
