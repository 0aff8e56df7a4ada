//! What would help, when the samples get no answer.

use super::lead::counted;
use super::link::MOST_SAMPLES;
use super::sample::Sample;
use super::surprise::{Checked, is_text, surprise};

/// Enough for any CRC, with one damaged.
const ENOUGH_WORDS: usize = 8;
/// A sample of more bits is more likely a capture than a word.
const LONGEST_USUAL_WORD: usize = 1 << 14;

/// `given` counts the samples that told nothing too.
pub fn advice(samples: &[&Sample], given: usize) -> Vec<String> {
    let Some(longest) = samples.iter().map(|sample| sample.bits.len().max(sample.symbols.len())).max() else {
        return vec![
            "every sample is empty, or one value over and over, which fits any code; give some that vary".into(),
        ];
    };
    let all_bytes =
        |test: fn(&u8) -> bool| samples.iter().all(|sample| sample.packed && sample.bits.bytes().iter().all(test));
    let (count, is_capture) =
        (samples.len(), longest > LONGEST_USUAL_WORD || samples.iter().any(|sample| !sample.soft.is_empty()));
    let ends: Vec<_> = samples.iter().map(|sample| Checked::at_end(sample.bits.as_slice(), 8)).collect();
    let dropped = given - count;
    let hints = [
        (all_bytes(is_text), "the bytes are all text; if they spell hex or bits, give what they spell".into()),
        (
            all_bytes(|&byte| byte <= 1),
            "every byte is 0 or 1; if each is one bit, set sample_format to unpacked bits".into(),
        ),
        (
            is_capture && samples.iter().all(|sample| sample.packed),
            "the bytes were read as eight hard bits each; if they are soft samples, set sample_format".into(),
        ),
        (dropped > 0, format!("{} counted for nothing, being repeats or constant", counted(dropped, "sample"))),
        (
            !is_capture && count < ENOUGH_WORDS,
            format!(
                "give more words, each as a sample: {ENOUGH_WORDS} or more that differ widely, of two lengths if there are two"
            ),
        ),
        (
            !is_capture && count >= 4 && surprise(&ends, 8, 8) < 3.0 * count as f64,
            "the last byte hardly varies, so it is no check; cut off any padding or long trailer, or give \
             frames that differ more"
                .into(),
        ),
        (!is_capture, "give whole frames with no marker, escapes or randomiser, and of one kind of message".into()),
        (
            is_capture,
            "a capture needs one sample for each symbol, after clock recovery, and three or more frames that \
             are strong enough to decode"
                .into(),
        ),
        (
            samples.iter().map(|sample| sample.bits.len()).sum::<usize>() > MOST_SAMPLES,
            format!(
                "only the first {MOST_SAMPLES} samples were searched for a link; cut the capture to where the signal is"
            ),
        ),
    ];
    hints.into_iter().filter_map(|(applies, hint)| applies.then_some(hint)).collect()
}
