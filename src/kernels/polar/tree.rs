//! A polar code as a tree, with the nodes that can be decided at once.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Frozen,
    Free,
    /// Only the last leaf is free.
    Repetition,
    /// Only the first leaf is frozen.
    Parity,
    Mixed,
}

/// The kind of each node. The root is node 1, and the children of node i are 2i and 2i + 1.
pub struct Tree(pub(super) Vec<Kind>);

impl Tree {
    /// `is_free` has a power of two of entries.
    pub fn new(is_free: &[bool]) -> Self {
        let n = is_free.len();
        let mut kinds = vec![Kind::Frozen; n];
        kinds.extend(is_free.iter().map(|&free| if free { Kind::Free } else { Kind::Frozen }));
        for node in (1..n).rev() {
            let size = n >> node.ilog2();
            kinds[node] = match (kinds[2 * node], kinds[2 * node + 1]) {
                (Kind::Frozen, Kind::Frozen) => Kind::Frozen,
                (Kind::Free, Kind::Free) => Kind::Free,
                (Kind::Frozen, Kind::Free) if size == 2 => Kind::Repetition,
                (Kind::Frozen, Kind::Repetition) => Kind::Repetition,
                (Kind::Repetition, Kind::Free) if size == 4 => Kind::Parity,
                (Kind::Parity, Kind::Free) => Kind::Parity,
                _ => Kind::Mixed,
            };
        }
        Self(kinds)
    }

    pub(super) fn n(&self) -> usize {
        self.0.len() / 2
    }
}
