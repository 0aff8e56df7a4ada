//! Names a whole link from a raw capture.
//!
//! The stages after a link's marker can be undone without knowing where frames start, which gives a few `view`s of the
//! capture. A built-in link is `listed` if its `marker` shows in its view and it decodes frames. Otherwise `variation`
//! starts from a known marker, or one found by `repetition`, learns from `ending` where the frames end and under which
//! code, and works out their `body`. Every answer has passed a `trial`: the ordinary decoder, on the capture as it came.

mod body;
mod ending;
mod listed;
mod marker;
mod repetition;
mod stages;
mod trial;
mod variation;
mod view;

use self::trial::Reception;
pub use self::trial::check_bits;
use self::view::Capture;
pub use self::view::MOST_SAMPLES;
use super::lead::Lead;
use super::sample::Sample;
use crate::budget::Budget;
use crate::error::Result;

pub struct Search<'a> {
    capture: Capture<'a>,
    /// What was seen of a link that could not be named.
    pub clue: Option<String>,
}

impl<'a> Search<'a> {
    /// The samples are taken end to end.
    pub fn new(samples: &[Sample], budget: &'a Budget) -> Result<Self> {
        Ok(Self { capture: Capture::new(samples, budget)?, clue: None })
    }

    /// The built-in links that find their own frames, or a variation on one that fits better.
    pub fn built_in(&self) -> Result<Vec<Lead>> {
        let mut found = listed::framed(&self.capture)?;
        // A Reed-Solomon word also decodes a few bytes too long, and at full length under the wrong randomiser.
        if let Some(best) = found.first().filter(|best| best.may_be_alias())
            && let Some(mut varied) = variation::behind_known_markers(&self.capture, None, &mut None)?
            && varied.improves_on(best)
        {
            let evidence = best.evidence;
            found.retain(|other| other.frames == varied.frames);
            // It was among few that were tried, once the built-in link had shown where to look.
            varied.evidence = varied.evidence.max(evidence);
            found.insert(0, varied);
        }
        Ok(found.into_iter().map(Reception::into_lead).collect())
    }

    /// A variation, or a built-in link with no framing. `trellis` is a convolutional code that the capture obeys.
    pub fn other(&mut self, trellis: Option<&Lead>) -> Result<Option<Lead>> {
        let (capture, clue) = (&self.capture, &mut self.clue);
        let trellis = trellis.map(|lead| stages::code(lead.name.as_deref(), lead.spec.clone(), None));
        let mut found = variation::behind_known_markers(capture, trellis.as_ref(), clue)?;
        if found.is_none() {
            found = variation::between_flags(capture, trellis.as_ref())?;
        }
        if found.is_none() {
            found = variation::behind_repeated_markers(capture, trellis.as_ref(), clue)?;
        }
        if found.is_none() && trellis.is_none() {
            found = listed::unframed(capture)?;
        }
        Ok(found.map(Reception::into_lead))
    }
}
