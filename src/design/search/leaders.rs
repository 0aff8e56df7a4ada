//! Ranks convolutional codes: by free distance, and then by their information weights from that distance up. A code's
//! spectrum is worked out only as far as it takes to place it.

use std::cmp::Reverse;

use super::{Candidate, if_possible};
use crate::budget::Budget;
use crate::codes::convolutional::distance::Graph;
use crate::codes::spec::{ConvolutionalSpec, Spec};
use crate::design::convolutional::Spectrum;
use crate::error::Result;
use crate::links;

/// The spectrum terms that decide the rank.
const RANKED_TERMS: usize = 5;
/// The trellis nodes, summed over the codes whose spectrum is begun, after which a search stops: some seconds' work.
const MAX_NODES: usize = 1 << 23;

/// Less is better: each term's distance and information weight.
pub type Rank = Vec<(Reverse<u32>, u128)>;

/// The best codes so far, each known by its generators or its puncturing rows.
pub struct Leaders<T> {
    limit: usize,
    entries: Vec<(Rank, T)>,
    nodes_walked: usize,
}

impl<T: PartialEq> Leaders<T> {
    pub fn new(limit: usize) -> Self {
        Self { limit, entries: Vec::new(), nodes_walked: 0 }
    }

    /// The rank to beat, once the list is full.
    pub fn bar(&self) -> Option<&Rank> {
        self.entries.get(self.limit - 1).map(|(rank, _)| rank)
    }

    /// Takes a code if it is good enough and not catastrophic, and says whether there is work left for more.
    pub fn offer(&mut self, graph: &Graph<'_>, key: T, budget: &Budget) -> Result<bool> {
        self.nodes_walked += graph.nodes();
        if self.entries.iter().all(|(_, known)| *known != key)
            && let Some(rank) = self.rank(graph, budget)?
        {
            self.entries.insert(self.entries.partition_point(|(known, _)| *known <= rank), (rank, key));
            self.entries.truncate(self.limit);
        }
        Ok(self.nodes_walked < MAX_NODES)
    }

    /// None as soon as the code is known not to beat the bar.
    fn rank(&self, graph: &Graph<'_>, budget: &Budget) -> Result<Option<Rank>> {
        budget.check()?;
        let Some(mut spectrum) = if_possible(Spectrum::new(graph, budget))? else { return Ok(None) };
        let mut rank = Rank::new();
        while rank.len() < RANKED_TERMS
            && let Some(term) = spectrum.next_term(budget)?
        {
            rank.push((Reverse(term.distance), term.paths.information_weight));
            if term.distance == 0 || self.bar().is_some_and(|bar| rank > *bar) {
                return Ok(None);
            }
        }
        Ok(Some(rank))
    }

    pub fn candidates(&self, spec: impl Fn(&T) -> ConvolutionalSpec, budget: &Budget) -> Result<Vec<Candidate>> {
        let candidate = |(rank, key): &(Rank, T)| {
            let code = links::build(&Spec::Convolutional(spec(key)), budget)?;
            let distance = rank.first().map_or(0, |(distance, _)| distance.0);
            let weights: Vec<_> =
                rank.iter().take(3).map(|(distance, weight)| format!("{weight} at {}", distance.0)).collect();
            let reason = format!("free distance {distance}, with information weights {}", weights.join(", "));
            let mut candidate = Candidate::new(&code, reason);
            // Building leaves it out for a large trellis.
            candidate.properties.convolutional.iter_mut().for_each(|facts| {
                (facts.free_distance, facts.catastrophic) = (Some(distance), Some(false));
            });
            Ok(candidate)
        };
        self.entries.iter().map(|entry| budget.check().and_then(|()| candidate(entry))).collect()
    }
}
