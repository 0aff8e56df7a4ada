//! Words whose symbols are not all to be trusted alike, as a failed inner code or a coarse quantiser leaves them.
//!
//! Erasing a doubtful symbol halves its cost, but parity that fills erasures checks nothing: with as many erasures as
//! parity symbols, any word decodes. So the word is decoded with more and more of its doubtful symbols erased, as in
//! Forney's generalised minimum distance decoding, and the likeliest result stands only if something vouches for it.

use super::{Watch, WordDecoder};
use crate::codes::trust::{Trust, VOUCHING_BITS, error_pattern_bits};
use crate::error::Result;

/// The symbols erased in each attempt are those trusted no more than this.
const ATTEMPTS: [Trust; 3] = [Trust::Unknown, Trust::Guessed, Trust::Strained];

/// An inner word as it arrived, and the trust in each symbol.
#[derive(Clone, Copy)]
struct Doubted<'a> {
    received: &'a [u32],
    trust: &'a [Trust],
}

impl Doubted<'_> {
    /// How many symbols `erasing` erases, and how many of the others `word` changes.
    fn damage(self, word: &[u32], erasing: Trust) -> (usize, usize) {
        let kept = (0..word.len()).filter(|&at| self.trust[at] > erasing);
        (word.len() - kept.clone().count(), kept.filter(|&at| word[at] != self.received[at]).count())
    }

    /// About −log2 of the likelihood, if a guess is wrong as often as not, and a sound symbol once in a thousand, or
    /// in a million if it is `vouched` for.
    fn cost(self, word: &[u32], width: usize, vouched: bool) -> usize {
        let changed = (0..word.len()).filter(|&at| word[at] != self.received[at]);
        let surprise = |at: usize| match self.trust[at] {
            Trust::Unknown => 0,
            Trust::Guessed => width,
            Trust::Strained => width + 4,
            Trust::Sound => width + if vouched { 20 } else { 10 },
        };
        changed.map(surprise).sum()
    }
}

impl WordDecoder {
    /// Decodes what an earlier stage handed on. If that fails, `word` is the best guess. `vouched` says that its sound
    /// symbols passed a strong check.
    pub fn decode_doubted(
        &mut self,
        word: &mut [u32],
        trust: &[Trust],
        vouched: bool,
        watch: &mut Watch<'_>,
    ) -> Result<Trust> {
        let received = word.to_vec();
        let doubted = Doubted { received: &received, trust };
        let mut best: Option<(usize, Option<Trust>)> = None;
        for erasing in ATTEMPTS.into_iter().filter(|level| *level == Trust::Unknown || trust.contains(level)) {
            let erased: Vec<usize> = (0..word.len()).filter(|&at| trust[at] <= erasing).collect();
            if erasing > Trust::Unknown {
                watch.say(|| format!("again, with the {} symbols erased that the last stage doubts", erased.len()));
            }
            let mut candidate = received.clone();
            if !self.decode(&mut candidate, &erased, watch)? {
                continue;
            }
            let is_ordinary = erasing == Trust::Unknown && !trust.iter().any(|trust| trust.is_lost());
            let standing = self.standing(doubted, &candidate, vouched).or(is_ordinary.then_some(Trust::Strained));
            let cost = doubted.cost(&candidate, self.code.width, vouched);
            if best.is_none_or(|(least, rival)| (standing.is_none(), cost) < (rival.is_none(), least)) {
                best = Some((cost, standing));
                word.copy_from_slice(&candidate);
            }
        }
        if matches!(best, Some((_, None))) {
            watch.say(|| "too little parity is left to vouch for what the last stage did not know".into());
        }
        Ok(best.and_then(|(_, standing)| standing).unwrap_or(Trust::Guessed))
    }

    /// The trust that a codeword has earned, if any.
    fn standing(&self, doubted: Doubted<'_>, word: &[u32], vouched: bool) -> Option<Trust> {
        let reach = self.code.reach_of(self.method);
        let spare = |erasing| {
            let (erased, errors) = doubted.damage(word, erasing);
            (erased + 2 * errors <= reach.erasures).then(|| self.code.spare_bits(word.len(), erased, errors))
        };
        let [with_guesses, without_guesses, only_sound] = ATTEMPTS.map(spare);
        // Guesses that are all alike come from a hole, not from the sender, and fit whatever was sent.
        let with_guesses = with_guesses.filter(|_| word.iter().any(|&symbol| symbol != word[0]));
        let (unknown, changed) = doubted.damage(word, Trust::Unknown);
        if [with_guesses, without_guesses].into_iter().flatten().any(|bits| bits >= VOUCHING_BITS)
            || vouched && (only_sound.is_some() || without_guesses.is_some_and(|bits| 2.0 * bits >= VOUCHING_BITS))
        {
            Some(Trust::Sound)
        } else {
            // As many wrong symbols would have been corrected with no word of doubt.
            (without_guesses.is_some() && unknown + changed <= reach.errors).then_some(Trust::Strained)
        }
    }
}

/// Whether the symbols that were filled in contradict their own bits, as those of a miscorrection do. One sample
/// that happens to round to zero erases its whole symbol, and `known` bits of such symbols were not zero.
pub fn contradicts_known_bits(known: usize, contradicted: usize) -> bool {
    const ENOUGH_BITS: usize = 16;
    known >= ENOUGH_BITS && error_pattern_bits(known, contradicted, 2) > 0.8 * known as f64
}
