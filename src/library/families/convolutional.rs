//! Convolutional codes.

use super::owned;
use crate::codes::spec::{ConvolutionalSpec, Spec, TapOrder, Termination};
use crate::error::Result;
use crate::library::Code;

/// The parameters of a feed-forward convolutional code with one input. A message ends with a zero tail by default.
///
/// ```
/// use erratad::{Code, Convolutional};
///
/// let code = Convolutional::new(7, &[0o171, 0o133]).invert(1).build()?;
/// let as_libfec = Convolutional::new(7, &[0x4f, 0x6d]).newest_last().invert(1).build()?;
/// for same in [as_libfec, Code::builtin("ccsds-conv")?] {
///     assert_eq!(same.encode(b"hello")?.bytes(), code.encode(b"hello")?.bytes());
/// }
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Convolutional(ConvolutionalSpec);

impl Convolutional {
    /// A generator for each output, in the order sent, with its top bit on the current input. Books give them in octal.
    pub fn new(constraint_length: u32, generators: &[u64]) -> Self {
        let generators: Vec<_> = generators.iter().map(|taps| format!("{taps:#o}")).collect();
        Self(ConvolutionalSpec::of(constraint_length, &generators))
    }

    /// The bottom bit of each generator taps the current input, as in libfec and GNU Radio.
    pub fn newest_last(self) -> Self {
        Self(ConvolutionalSpec { tap_order: TapOrder::NewestLast, ..self.0 })
    }

    /// Sends the output of this index inverted.
    pub fn invert(mut self, output: u32) -> Self {
        self.0.invert.push(output);
        self
    }

    /// A row for each output and a column for each step, with 1 for a bit that is sent: `["101", "110"]`.
    pub fn puncture(self, rows: &[&str]) -> Self {
        Self(ConvolutionalSpec { puncture: owned(rows), ..self.0 })
    }

    /// A message ends with its last bit.
    pub fn truncated(self) -> Self {
        Self(ConvolutionalSpec { termination: Termination::Truncated, ..self.0 })
    }

    /// A message ends in the state that it started in.
    pub fn tail_biting(self) -> Self {
        Self(ConvolutionalSpec { termination: Termination::TailBiting, ..self.0 })
    }

    /// Checks the parameters and makes the code's tables.
    pub fn build(self) -> Result<Code> {
        Code::build(&Spec::Convolutional(self.0))
    }
}
