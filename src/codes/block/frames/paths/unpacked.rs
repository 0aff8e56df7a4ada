//! The general path: a frame is unpacked into symbols, and each of its words goes to the word decoder.

use crate::codes::block::frames::Frames;
use crate::codes::block::frames::symbols::{deinterleave, read_symbols, write_interleaved};
use crate::codes::block::frames::tally::{Failure, Tally};
use crate::codes::block::structure::{Structure, dual_basis};
use crate::codes::block::word::doubts::contradicts_known_bits;
use crate::codes::block::word::{Watch, WordDecoder};
use crate::codes::codec::{Algorithm, Codec};
use crate::codes::report::Explanation;
use crate::codes::trust::{Source, Trust, VOUCHING_BITS};
use crate::error::Result;

/// One word of a frame.
struct Word<'a> {
    frame: &'a Frames<'a>,
    /// Among the words of its frame.
    index: usize,
    /// The index in the inner word of each symbol sent.
    sent: Vec<usize>,
    received: Vec<u32>,
    erased: Vec<usize>,
}

impl Word<'_> {
    /// Each symbol's index in the inner word, and its samples.
    fn samples(&self, depth: usize, width: usize) -> impl Iterator<Item = (usize, &[f32])> {
        self.sent.iter().copied().zip(self.frame.soft.chunks(width).skip(self.index).step_by(depth))
    }

    /// The trust in each symbol of the inner word.
    fn trust(&self, depth: usize, width: usize, source: Source) -> Vec<Trust> {
        let mut trust = vec![Trust::Sound; self.received.len()];
        for (at, samples) in self.samples(depth, width) {
            trust[at] = samples.iter().map(|&sample| source.trust(sample)).min().unwrap_or(Trust::Sound);
        }
        self.erased.iter().for_each(|&at| trust[at] = Trust::Unknown);
        trust
    }
}

pub fn decode(
    words: &mut WordDecoder,
    frame: &Frames<'_>,
    soft: Option<Algorithm>,
    tally: &mut Tally<'_>,
) -> Result<()> {
    let code = words.code.clone();
    let (structure, depth, explain) = (&code.structure, code.depth, tally.options.explain);
    let start = frame.index * (depth * structure.n()) as u64;
    let symbols = read_symbols(structure, frame.bits, start)?;
    let mut messages = Vec::with_capacity(depth);
    for index in 0..depth {
        tally.spending.spend(
            frame.erased.len()
                + (code.word_cost() << if matches!(soft, Some(Algorithm::Chase | Algorithm::Osd)) { 6 } else { 0 }),
        )?;
        let len = (frame.message_symbols + depth - 1 - index) / depth + structure.places() - structure.k();
        let sent: Vec<usize> = structure.sent_indexes(len).collect();
        let mut decoded = vec![0; len];
        sent.iter().zip(deinterleave(&symbols, index, depth)).for_each(|(&at, symbol)| decoded[at] = symbol);
        let erased = frame.erased_in(index, depth).map(|at| sent[at]).collect();
        let word = Word { frame, index, sent, received: decoded.clone(), erased };

        let block = frame.index * depth as u64 + index as u64;
        let algorithm = soft.unwrap_or(words.method.algorithm());
        let mut explanation = explain.then(|| Explanation::new(block, algorithm, tally.options.powers));
        if let Some(roots) = structure.roots().filter(|_| explain) {
            tally.spending.has_room(4 * roots.count * roots.count)?;
        }
        let watch = &mut Watch(explanation.as_mut());
        let trust = decode_word(words, &word, &mut decoded, (soft, tally.options.source), watch)?;

        let changed = word.sent.iter().enumerate().filter(|(_, at)| decoded[**at] != word.received[**at]);
        let changed: Vec<(u64, usize)> =
            changed.map(|(place, &at)| (start + (place * depth + index) as u64, at)).collect();
        if let Some(mut explanation) = explanation {
            conclude(&mut explanation, structure, &word.received, (!trust.is_lost()).then_some(&decoded), &changed);
            tally.spending.report_explanation(&explanation)?;
            tally.out.explanations.push(explanation);
        }
        let out_at = tally.out.data.len();
        if !trust.is_lost() {
            tally.mark(&code, (out_at, index), 0..len + structure.k() - structure.places(), trust);
            tally.decoded(block, changed.iter().map(|&(position, _)| position))?;
        } else {
            tally.failed(Failure { block, erasures: word.erased.len(), good_bits: out_at })?;
            if tally.out.marks.is_some() {
                let marks = marks_of_failure(words, &word, &mut decoded, tally.options.source)?;
                marks
                    .into_iter()
                    .enumerate()
                    .for_each(|(at, trust)| tally.mark(&code, (out_at, index), at..at + 1, trust));
            }
        }
        let message = structure.message(&decoded, &words.budget)?;
        messages.push(message);
    }
    write_interleaved(structure, &messages, &mut tally.out.data);
    Ok(())
}

/// Turns `decoded` from the word received into a codeword, or else into the best guess.
fn decode_word(
    words: &mut WordDecoder,
    word: &Word<'_>,
    decoded: &mut [u32],
    (soft, source): (Option<Algorithm>, Source),
    watch: &mut Watch<'_>,
) -> Result<Trust> {
    let (depth, width, erased) = (words.code.depth, words.code.width, &word.erased);
    if let (Source::Stage { vouches }, true) = (source, word.frame.is_doubted) {
        let trust = word.trust(depth, width, source);
        if trust.iter().any(|&trust| trust < Trust::Sound) {
            let trust = words.decode_doubted(decoded, &trust, vouches, watch)?;
            return Ok(if trust == Trust::Strained && !words.code.vouches() { Trust::Sound } else { trust });
        }
    }
    let found = if let Some(algorithm) = soft {
        let mut confidence = vec![0.0; decoded.len()];
        word.samples(depth, 1).for_each(|(at, sample)| confidence[at] = sample[0].abs());
        erased.iter().for_each(|&at| confidence[at] = 0.0);
        match algorithm {
            Algorithm::Hadamard => words.by_hadamard(decoded, &confidence, watch),
            Algorithm::Osd => words.by_ordered_statistics(decoded, &confidence, watch)?,
            _ => words.chase(decoded, erased, &confidence, watch)?,
        }
    } else {
        words.decode(decoded, erased, watch)?
    };
    if !found {
        return Ok(Trust::Guessed);
    }
    let changed = |at: &&usize| decoded[**at] != word.received[**at];
    let errors = word.sent.iter().filter(changed).count() - erased.iter().filter(changed).count();
    let spare_bits = || words.code.spare_bits(decoded.len(), erased.len(), errors);
    if word.frame.is_doubted && spare_bits() < VOUCHING_BITS && is_contradicted(words, word, decoded) {
        watch.say(|| "the symbols filled in contradict their samples that were not zero".into());
        decoded.copy_from_slice(&word.received);
        return Ok(Trust::Guessed);
    }
    Ok(words.code.trust_after(decoded.len(), erased.len(), errors))
}

/// The trust in each message symbol of a word that failed.
fn marks_of_failure(words: &WordDecoder, word: &Word<'_>, guess: &mut [u32], source: Source) -> Result<Vec<Trust>> {
    let (code, trust) = (&words.code, word.trust(words.code.depth, words.code.width, source));
    // Where too many doubts explain the failure, it says nothing against symbols that another code has vouched for.
    let doubts = trust.iter().filter(|&&trust| trust < Trust::Sound).count();
    let keeps_sound = source == Source::Stage { vouches: true } && doubts > code.reach_of(words.method).erasures;
    if keeps_sound {
        guess.copy_from_slice(&word.received);
    }
    let message = code.structure.message(guess, &words.budget)?;
    let mut marks =
        vec![if keeps_sound && code.structure.shows_message() { Trust::Sound } else { Trust::Guessed }; message.len()];
    for (doubted, mark) in [(Trust::Strained, Trust::Guessed), (Trust::Unknown, Trust::Unknown)] {
        // A message symbol is no better than the symbols that change it.
        let change = |(&symbol, &trust): (&u32, &Trust)| code.field().add(symbol, u32::from(trust <= doubted));
        let other = code.structure.message(&guess.iter().zip(&trust).map(change).collect::<Vec<_>>(), &words.budget)?;
        (0..message.len()).filter(|&at| message[at] != other[at]).for_each(|at| marks[at] = mark);
    }
    Ok(marks)
}

fn is_contradicted(words: &WordDecoder, word: &Word<'_>, decoded: &[u32]) -> bool {
    let (depth, width) = (words.code.depth, words.code.width);
    let to_dual = words.code.structure.dual_basis.then(|| &dual_basis::tables().to_dual);
    let (mut known, mut contradicted) = (0, 0);
    for (at, samples) in word.samples(depth, width).filter(|(_, samples)| samples.contains(&0.0)) {
        let symbol = to_dual.map_or(decoded[at], |table| table[decoded[at] as usize].into());
        for (&sample, place) in samples.iter().zip((0..width).rev()).filter(|(sample, _)| **sample != 0.0) {
            known += 1;
            contradicted += usize::from((sample < 0.0) != (symbol >> place & 1 == 1));
        }
    }
    contradicts_known_bits(known, contradicted)
}

/// Adds what changed, given as positions in the input and indexes in the word, to the decoder's own working.
fn conclude(
    explanation: &mut Explanation,
    structure: &Structure,
    received: &[u32],
    decoded: Option<&[u32]>,
    changed: &[(u64, usize)],
) {
    let Some(word) = decoded else { return explanation.steps.push("the block cannot be corrected".into()) };
    explanation.positions = changed.iter().map(|&(position, _)| position).collect();
    let magnitudes = changed.iter().map(|&(_, at)| structure.field.sub(received[at], word[at])).collect();
    let roots = structure.roots().filter(|_| explanation.locator.is_some()).map(|roots| {
        let degrees = changed.iter().filter_map(|(_, at)| structure.core_part(word).len().checked_sub(at + 1));
        (degrees.map(|degree| roots.locator_root(degree)).collect(), &roots.field)
    });
    let mut watch = Watch(Some(explanation));
    watch.errors((magnitudes, &structure.field), roots);
    let magnitudes = watch.spelling(&structure.field).list(&explanation.magnitudes);
    explanation.steps.push(match changed {
        [] => "the word is a codeword as it stands".into(),
        _ => format!("taking {magnitudes} from positions {:?} gives a codeword", explanation.positions),
    });
}
