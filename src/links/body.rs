//! The stages that each frame passes through by itself, and the lengths that it has on the way.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::stages::filter::Direction;
use super::stages::header::Header;
use super::stages::{Action, Part, Step};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::EncodeOptions;
use crate::codes::payload;
use crate::codes::report::Encoded;
use crate::codes::spec::{HeaderSpec, Stage};
use crate::codes::trust::VOUCHING_BITS;
use crate::error::{Error, Result};

pub struct Body {
    /// The bytes in a frame's message.
    pub sizes: RangeInclusive<u32>,
    /// One for each case of the header, or just one.
    pub routes: Vec<Route>,
}

/// The steps that some frames take.
#[derive(Clone)]
pub struct Route {
    pub steps: Vec<Arc<Step>>,
    sizes: RangeInclusive<u32>,
}

/// One frame's route, and its bits before each step and after the last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    pub route: usize,
    pub lengths: Vec<u64>,
}

impl Shape {
    pub fn message_bits(&self) -> u64 {
        self.lengths[0]
    }

    pub fn coded_bits(&self) -> u64 {
        self.lengths[self.lengths.len() - 1]
    }
}

impl Route {
    /// It never falls as `bytes` grow, whether or not the steps take them.
    pub fn bits_after(&self, steps: usize, bytes: u32) -> u64 {
        self.steps[..steps].iter().fold(8 * u64::from(bytes), |bits, step| step.coded_length(bits))
    }

    fn longest(&self) -> u64 {
        self.bits_after(self.steps.len(), *self.sizes.end())
    }

    fn add(&mut self, steps: &[Arc<Step>]) -> Result<()> {
        for step in steps {
            step.check_length(self.longest())?;
            if self.sizes.start() < self.sizes.end() && step.hides_length() {
                return Err(Error::spec(
                    "this would fill frames of different lengths to the same one; fill to at most 8 bits",
                ));
            }
            if self.header().is_some() && !step.keeps_front() {
                return Err(Error::spec(
                    "the header must be read before the frame's length is known, so it can be inside a randomiser, a \
                     scrambler, a CRC or a systematic block code, but not inside this stage",
                ));
            }
            self.steps.push(step.clone());
        }
        Ok(())
    }

    /// The header, and its place among the steps.
    pub fn header(&self) -> Option<(usize, &Header)> {
        self.steps.iter().enumerate().find_map(|(at, step)| match &step.action {
            Action::Header { header, .. } => Some((at, &**header)),
            _ => None,
        })
    }
}

impl Body {
    pub fn new(sizes: RangeInclusive<u32>) -> Self {
        Self { routes: vec![Route { steps: Vec::new(), sizes: sizes.clone() }], sizes }
    }

    /// Gives the stage with its defaults written out.
    pub fn add(&mut self, stage: &Stage, budget: &Budget) -> Result<Stage> {
        let (inner, part) = Part::of(stage);
        if let Stage::Header(spec) = inner {
            let header = self.add_header(spec, part, budget).map_err(|error| error.at("header"))?;
            return Ok(part.around(Stage::Header(Box::new(header))));
        }
        let (steps, written) = Step::build(stage, self.longest(), budget)?;
        self.routes.iter_mut().try_for_each(|route| route.add(&steps))?;
        Ok(written)
    }

    fn add_header(&mut self, spec: &HeaderSpec, part: Part, budget: &Budget) -> Result<HeaderSpec> {
        if self.has_header() || part.skip_last > 0 {
            return Err(Error::spec(
                "a chain has at most one header, and it counts to the end, so it takes no skip_last",
            ));
        }
        let (header, mut written) = Header::build(spec, budget)?;
        let (header, common) = (Arc::new(header), self.routes.remove(0));
        for case in 0..written.cases.len().max(1) {
            let mut route = common.clone();
            if let Some(spec) = written.cases.get_mut(case) {
                if let Some(bytes) = spec.frame_bytes {
                    if !self.sizes.contains(&bytes) {
                        let detail = format!("{bytes} bytes is outside the chain's own frame sizes");
                        return Err(Error::spec(detail).at(format!("cases[{case}].frame_bytes")));
                    }
                    route.sizes = bytes..=bytes;
                }
                for (index, stage) in spec.stages.iter_mut().enumerate() {
                    let at = |error: Error| error.at(format!("cases[{case}].stages[{index}]"));
                    let steps;
                    (steps, *stage) = Step::build(stage, route.longest(), budget).map_err(at)?;
                    route
                        .add(&steps)
                        .and_then(|()| super::check_growth(route.longest(), self.most_message_bits()))
                        .map_err(at)?;
                }
            }
            if !header.has_length() && route.sizes.start() < route.sizes.end() {
                return Err(Error::spec(
                    "the header does not tell the frame's length; give length_mask, or each case frame_bytes",
                ));
            }
            route.steps.push(Arc::new(Step::new(Action::Header { header: header.clone(), case }, part, budget)?));
            self.routes.push(route);
        }
        Ok(written)
    }

    /// Refuses a largest size, or a case, that could never be sent.
    pub fn check_sizes(&self) -> Result<()> {
        let unsendable = |what: String| {
            Error::spec(format!("{what} cannot be sent: the header's length field cannot say how long it is"))
                .at("stages")
        };
        if self.least_shape(self.most_message_bits()).is_none() {
            return Err(unsendable(format!("a frame of {} bytes", self.sizes.end())));
        }
        let is_unused =
            |&route: &usize| self.routes[route].sizes.clone().all(|bytes| self.shape(route, bytes).is_none());
        (0..self.routes.len()).find(is_unused).map_or(Ok(()), |case| Err(unsendable(format!("case {case}"))))
    }

    pub fn has_header(&self) -> bool {
        self.routes[0].header().is_some()
    }

    /// The one shape that all frames have, if they do and no header need be read.
    pub fn only_shape(&self) -> Option<Shape> {
        self.shape(0, *self.sizes.end()).filter(|_| self.sizes.start() == self.sizes.end() && !self.has_header())
    }

    pub fn most_message_bits(&self) -> u64 {
        8 * u64::from(*self.sizes.end())
    }

    /// No frame is longer after the steps so far.
    pub fn longest(&self) -> u64 {
        self.routes.iter().map(Route::longest).max().unwrap_or(0)
    }

    pub fn shortest(&self) -> u64 {
        self.routes.iter().map(|route| route.bits_after(route.steps.len(), *route.sizes.start())).min().unwrap_or(0)
    }

    pub fn sends_whole_bytes(&self) -> bool {
        // Lengths repeat soon, so a few sizes at each end stand for all.
        let sizes = |route: &Route| route.sizes.clone().take(1024).chain([*route.sizes.end()]);
        let shapes = self
            .routes
            .iter()
            .enumerate()
            .flat_map(|(at, route)| sizes(route).filter_map(move |bytes| self.shape(at, bytes)));
        shapes.into_iter().all(|shape| shape.coded_bits().is_multiple_of(8))
    }

    /// Each step once.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        let is_shared = |step: &&Arc<Step>| self.routes[0].steps.iter().any(|first| Arc::ptr_eq(first, step));
        let others = self.routes[1..].iter().flat_map(|route| &route.steps).filter(move |step| !is_shared(step));
        self.routes[0].steps.iter().chain(others).map(|step| &**step)
    }

    /// None if some step does not take a message of so many bytes.
    pub fn shape(&self, route: usize, bytes: u32) -> Option<Shape> {
        let Route { steps, sizes } = &self.routes[route];
        let mut lengths = Vec::with_capacity(steps.len() + 1);
        let mut bits = sizes.contains(&bytes).then_some(8 * u64::from(bytes))?;
        let mut header_end = 0;
        for step in steps {
            lengths.push(bits);
            match &step.action {
                Action::Header { header, .. } => header_end = step.part.skip_first + header.coded_bits() as u64,
                // What the step adds would come before the header, and move it.
                _ if bits < header_end + step.part.skip_last && step.coded_length(bits) > bits => return None,
                _ => {}
            }
            bits = step.takes(bits).then(|| step.coded_length(bits))?;
        }
        lengths.push(bits);
        Some(Shape { route, lengths })
    }

    /// The shortest frame that holds a message, by the first route that takes it.
    pub fn least_shape(&self, message_bits: u64) -> Option<Shape> {
        let least = u32::try_from(message_bits.div_ceil(8)).ok()?.max(*self.sizes.start());
        (least..=*self.sizes.end()).find_map(|bytes| (0..self.routes.len()).find_map(|route| self.shape(route, bytes)))
    }

    /// The frame that has `bits` after the first `steps` of a route. Without `bits`, the route's one size.
    pub fn shape_with(&self, route: usize, steps: usize, bits: Option<u64>) -> Option<Shape> {
        let (mut low, mut high) = self.routes[route].sizes.clone().into_inner();
        while let Some(bits) = bits.filter(|_| low < high) {
            // Of the sizes that come to the same length, the steps take only the largest.
            let middle = low.midpoint(high + 1);
            if self.routes[route].bits_after(steps, middle) <= bits { low = middle } else { high = middle - 1 }
        }
        self.shape(route, low).filter(|shape| bits.is_none_or(|bits| shape.lengths[steps] == bits))
    }

    /// Takes a message of this shape through its steps.
    pub fn send(&self, message: Bits, shape: &Shape, options: &EncodeOptions) -> Result<Encoded> {
        let (mut frame, mut explanations) = (SampleBuffer::Hard(message), Vec::new());
        for step in &self.routes[shape.route].steps {
            frame = step.part.replace(frame, |part| {
                let bits = part.len();
                Ok(match &step.action {
                    Action::Code(code) => {
                        let mut encoded = payload::encode(code, part.into_hard().as_slice(), options, false)?;
                        explanations.append(&mut encoded.explanations);
                        SampleBuffer::Hard(encoded.data)
                    }
                    Action::Plain(plain) => plain.apply(Direction::Send, part, bits),
                    Action::Header { header, case } => {
                        let value = header
                            .value(*case, bits as u64)
                            .ok_or_else(|| Error::data("the header cannot say the frame's length"))?;
                        let mut headed = SampleBuffer::Hard(header.send(value));
                        headed.append(part.samples());
                        headed
                    }
                })
            })?;
        }
        Ok(Encoded { data: frame.into_hard(), explanations, ..Encoded::default() })
    }

    /// The sizes in words.
    pub fn describe_sizes(&self) -> String {
        let describe = |sizes: &RangeInclusive<u32>| match sizes.clone().into_inner() {
            (least, most) if least == most => most.to_string(),
            (least, most) => format!("{least} to {most}"),
        };
        let mut sizes: Vec<_> = self.routes.iter().map(|route| describe(&route.sizes)).collect();
        sizes.dedup();
        sizes.join(" or ")
    }

    /// About −log2 of the chance that random data passes the first `steps` of a frame's route.
    pub fn check_bits(&self, shape: &Shape, steps: usize) -> f64 {
        self.routes[shape.route].steps[..steps]
            .iter()
            .zip(&shape.lengths)
            .map(|(step, &bits)| step.check_bits(bits))
            .sum()
    }

    /// The same for all steps, and the frame that they check least.
    pub fn least_check_bits(&self) -> f64 {
        let of_route = |route: &Route| {
            let entering = |at: usize| route.bits_after(at, *route.sizes.start());
            route.steps.iter().enumerate().map(|(at, step)| step.check_bits(entering(at))).sum::<f64>()
        };
        self.routes.iter().map(of_route).fold(f64::INFINITY, f64::min)
    }

    /// Whether a frame that decodes is, for that reason, a real one.
    pub fn checks(&self) -> bool {
        self.least_check_bits() >= VOUCHING_BITS
    }
}
