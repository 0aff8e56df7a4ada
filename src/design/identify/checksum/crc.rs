//! One way for frames to hold a CRC, and the lead that comes of it.

use super::placement::{Frame, Placement, surprise_of};
use super::table::Table;
use crate::codes::crc::CrcModel;
use crate::codes::spec::Spec;
use crate::design::identify::lead::{Lead, Tally};
use crate::design::identify::sample::Sample;

/// How samples are read. The model's polynomial, init and final XOR play no part.
#[derive(Clone, Copy)]
pub struct Layout {
    pub model: CrcModel,
    pub placement: Placement,
    /// Zero bits after the checksum.
    pub fill: usize,
}

pub struct Match {
    pub model: CrcModel,
    pub lead: Lead,
}

/// The samples that a CRC checks.
pub struct Fit<'a> {
    layout: Layout,
    pub frames: Vec<Frame<'a>>,
    pub tally: Tally,
}

impl Layout {
    /// A checksum that is not whole bytes either ends the sample, or follows whole bytes and is itself followed by fill.
    pub fn variants(model: CrcModel, placement: Placement) -> impl Iterator<Item = Self> {
        let usual = Self { model, placement, fill: 0 };
        let other = match model.width as usize % 8 {
            0 => (model.width > 8).then_some(Self { model: CrcModel { swap_bytes: true, ..model }, ..usual }),
            loose => Some(Self { fill: 8 - loose, ..usual }),
        };
        [usual].into_iter().chain(other).filter(move |_| placement.is_plain() || model.width.is_multiple_of(8))
    }

    pub fn frame<'a>(&self, sample: &'a Sample) -> Option<Frame<'a>> {
        self.placement.cut(sample, self.model.width as usize, self.fill).filter(|frame| self.can_read(frame))
    }

    fn can_read(&self, frame: &Frame<'_>) -> bool {
        !self.model.reflect_in || frame.message.len().is_multiple_of(8)
    }

    /// `table` is that of the layout's model, in either byte order.
    pub fn fit<'a>(self, table: &Table, samples: &[&'a Sample]) -> Fit<'a> {
        let checks = |frame: &Frame<'_>| {
            self.can_read(frame) && table.checksum(&frame.message) == self.model.read_checksum(frame.check())
        };
        let (frames, tally) = self.placement.sift(samples, (self.model.width as usize, self.fill), checks);
        Fit { layout: self, frames, tally }
    }
}

impl Fit<'_> {
    /// `name` is the built-in CRC, `remark` ends the reason, and `cost` is that of all but the placement.
    pub fn into_match(self, name: Option<String>, title: &str, remark: &str, cost: f64) -> Match {
        let Layout { model, placement, .. } = self.layout;
        let reason = format!("{title} checks {}{remark}{}", self.tally.subject(), placement.describe());
        let finding = self.tally.finding(surprise_of(&self.frames) - cost - placement.cost(), reason);
        let spec = placement.spec(Spec::Crc(model.spec()), name.as_deref(), &self.frames);
        Match { model, lead: Lead::new(name.filter(|_| placement.is_plain()), spec, finding) }
    }
}

/// What people call the CRC x^w + 1.
pub fn xor_title(model: &CrcModel) -> Option<String> {
    let units = if model.width == 8 { "bytes".into() } else { format!("{}-bit words", model.width) };
    let constant = if model.init == 0 && model.xor_out == 0 { "" } else { " and a constant" };
    (model.polynomial == 1 && model.width.is_multiple_of(8))
        .then(|| format!("the plain XOR of the {units}{constant}, written here as a CRC,"))
}
