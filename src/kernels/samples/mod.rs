//! The steps around the Viterbi kernel: gain control, putting back punctured samples, and counting the samples that
//! disagree with a codeword.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;

use super::Isa;

/// The largest magnitude after gain control. Two such samples and the growth between normalisations fit a metric.
const CLIP: u8 = 63;
/// Gains of 8-bit samples are in units of 1/256.
const GAIN_ONE: u32 = 256;

/// Calls the function of this name in the module for `isa`.
macro_rules! dispatch {
    ($isa:expr, $name:ident($($argument:expr),*)) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: an `Avx2` exists only where the processor has AVX2 and POPCNT.
            Isa::Avx2(_) => unsafe { avx2::$name($($argument),*) },
            #[cfg(target_arch = "aarch64")]
            // SAFETY: a `Neon` exists only where the processor has NEON.
            Isa::Neon(_) => unsafe { neon::$name($($argument),*) },
            Isa::Portable => portable::$name($($argument),*),
        }
    };
}

/// Scales `samples` so that those that are not zero have the mean magnitude `level`, then rounds and clips them.
/// A sample keeps its sign however faint it is. The samples are fewer than 2^24. Gives their mean magnitude.
pub fn quantise_i8(isa: Isa, samples: &[i8], level: u8, out: &mut [i8]) -> f32 {
    let (sum, nonzero) = dispatch!(isa, magnitudes_i8(samples));
    let gain =
        (u64::from(u32::from(level) * GAIN_ONE) * u64::from(nonzero) + u64::from(sum / 2)) / u64::from(sum.max(1));
    dispatch!(isa, scale_i8(samples, gain as u16, out));
    sum as f32 / samples.len() as f32
}

/// As [`quantise_i8`].
pub fn quantise_f32(isa: Isa, samples: &[f32], level: u8, out: &mut [i8]) -> f32 {
    let mut sums = [0.0; 32];
    let nonzero = dispatch!(isa, magnitudes_f32(samples, &mut sums));
    let eighths: [f32; 8] = std::array::from_fn(|at| sums[at] + sums[at + 8] + sums[at + 16] + sums[at + 24]);
    let sum: f32 = eighths.iter().sum();
    if nonzero == 0 || (1e-24..1e37).contains(&sum) {
        let gain = f32::from(level) * nonzero as f32 / sum.max(1e-24);
        dispatch!(isa, scale_f32(samples, gain, out));
        return sum / samples.len() as f32;
    }
    // The sum or the gain would leave the range of an f32. One step of 2^80 brings any samples within it.
    let unit = 2_f32.powi(if sum < 1.0 { 80 } else { -80 });
    let moved = |&sample: &f32| {
        if sample.abs() > 0.0 { (sample.abs() * unit).clamp(1e-30, 1e20).copysign(sample) } else { 0.0 }
    };
    quantise_f32(isa, &samples.iter().map(moved).collect::<Vec<_>>(), level, out) / unit
}

/// How many samples are not zero, and how many of those have the other sign than their bit of `coded`.
pub fn compare_i8(isa: Isa, samples: &[i8], coded: &[u8]) -> (u64, u64) {
    dispatch!(isa, compare_i8(samples, coded))
}

/// Spreads samples over cells by a repeating pattern, sixteen cells at a time.
pub struct Spreader(Vec<Stretch>);

/// Sixteen cells from some place in the pattern.
struct Stretch {
    /// Which of the next samples each cell takes; negative for none.
    picks: [i8; 16],
    taken: usize,
    next: usize,
}

impl Spreader {
    pub const BYTES_PER_CELL: usize = size_of::<Stretch>();

    /// `filled` says, for each cell of the pattern, whether a sample goes there.
    pub fn new(filled: &[bool]) -> Self {
        let stretch = |first: usize| {
            let (mut picks, mut taken) = ([-1; 16], 0);
            for cell in (0..16).filter(|cell| filled[(first + cell) % filled.len()]) {
                picks[cell] = taken as i8;
                taken += 1;
            }
            Stretch { picks, taken, next: (first + 16) % filled.len() }
        };
        Self((0..filled.len()).map(stretch).collect())
    }

    /// Fills `cells`, a multiple of sixteen, starting at cell `first` of the pattern. Sixteen samples must follow
    /// the last one taken.
    pub fn spread(&self, isa: Isa, samples: &[i8], first: usize, cells: &mut [i8]) {
        dispatch!(isa, spread(self, samples, first, cells));
    }

    #[inline(always)]
    fn spread_with(
        &self,
        mut samples: &[i8],
        first: usize,
        cells: &mut [i8],
        pick: impl Fn(&[i8], [i8; 16]) -> [i8; 16],
    ) {
        let mut stretch = &self.0[first % self.0.len()];
        for cells in cells.as_chunks_mut().0 {
            *cells = pick(&samples[..16], stretch.picks);
            (samples, stretch) = (&samples[stretch.taken..], &self.0[stretch.next]);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::{random_bits, seeded};

    #[test]
    fn long_runs_of_one_value_overflow_no_counter() {
        const LEN: usize = 20_001;
        for (sample, counted) in [(i8::MIN, LEN as u32), (0, 0)] {
            let (narrow, wide, coded) = (vec![sample; LEN], vec![f32::from(sample); LEN], vec![0; LEN.div_ceil(8)]);
            for isa in [Isa::best(), Isa::Portable] {
                assert_eq!(dispatch!(isa, magnitudes_i8(&narrow)), (128 * counted, counted));
                assert_eq!(compare_i8(isa, &narrow, &coded), (counted.into(), counted.into()));
                assert_eq!(dispatch!(isa, magnitudes_f32(&wide, &mut [0.0; 32])), counted);
            }
        }
    }

    #[test]
    fn vector_kernels_match_their_twins_and_the_definitions() {
        let mut random = seeded(3);
        for trial in 0..300 {
            let (len, loudest) = (random.random_range(0..700), [1, 9, 127][trial % 3]);
            let narrow: Vec<i8> = (0..len).map(|_| random.random_range(-loudest - 1..=loudest)).collect();
            let scale = [1e-44, 1e-3, 2e36][trial / 3 % 3];
            let erasure = if trial % 2 == 0 { 0.0 } else { -0.0 };
            let widen = |&sample: &i8| if sample == 0 { erasure } else { f32::from(sample) * scale };
            let wide: Vec<f32> = narrow.iter().map(widen).collect();
            let coded = random_bits(&mut random, len);
            let nonzero = narrow.iter().filter(|&&sample| sample != 0).count() as u64;
            let wrong =
                narrow.iter().zip(coded.as_slice().iter()).filter(|&(&s, bit)| s != 0 && (s < 0) != bit).count() as u64;
            let filled: Vec<bool> = (0..random.random_range(1..40)).map(|_| random.random()).collect();
            let mut source = narrow.iter().copied();
            let spread =
                filled.iter().cycle().skip(trial).map(|&filled| if filled { source.next().unwrap() } else { 0 });
            let spread: Vec<i8> = spread.take(len.saturating_sub(16) / 16 * 16).collect();

            let [best, portable] = [Isa::best(), Isa::Portable].map(|isa| {
                assert_eq!(compare_i8(isa, &narrow, coded.bytes()), (nonzero, wrong));
                let mut cells = vec![0; spread.len()];
                Spreader::new(&filled).spread(isa, &narrow, trial, &mut cells);
                assert_eq!(cells, spread);
                let (mut from_narrow, mut from_wide) = (vec![0; len], vec![0; len]);
                quantise_i8(isa, &narrow, 12, &mut from_narrow);
                quantise_f32(isa, &wide, 12, &mut from_wide);
                assert_eq!(compare_i8(isa, &from_wide, coded.bytes()), (nonzero, wrong));
                (from_narrow, from_wide)
            });
            assert_eq!(best, portable);
            for ((sample, from_narrow), from_wide) in narrow.iter().zip(best.0).zip(best.1) {
                assert_eq!([sample.signum(); 2], [from_narrow.signum(), from_wide.signum()]);
                assert!(from_narrow.abs_diff(from_wide) <= 1, "the scale {scale} mattered");
            }
        }
    }
}
