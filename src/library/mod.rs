//! The crate's public face. It wraps the private types in opaque ones, so that both can grow.

mod decoder;
mod families;
mod results;

use std::borrow::Cow;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

pub use self::decoder::{DecodeOptions, Decoder};
pub use self::families::{Bch, Chain, Convolutional, Crc, Ldpc, Linear, Polar, ReedSolomon, Turbo};
pub use self::results::{Decoded, Encoded, Frame, Report};
use crate::bits::BitSlice;
use crate::budget::Budget;
use crate::codes::builtins::{self, Builtin};
use crate::codes::codec::EncodeOptions;
use crate::codes::samples::SampleFormat;
use crate::codes::spec::Spec;
use crate::codes::{self, payload};
use crate::error::{Error, Reason, Result, quoted};
use crate::links;

/// A code with its tables. Build it once: clones share the tables, and any thread may use them.
///
/// A message of any length round-trips with no header added. A block code cuts it into blocks and shortens the last.
#[derive(Clone)]
pub struct Code(codes::Code);

impl Code {
    /// The built-in code of this name or alias, in any case and punctuation.
    pub fn builtin(name: &str) -> Result<Self> {
        Self::build(&builtin(name)?.spec)
    }

    /// The names of the built-in codes, in order.
    ///
    /// ```
    /// assert!(erratad::Code::builtin_names().any(|name| name == "ccsds-concatenated"));
    /// ```
    pub fn builtin_names() -> impl Iterator<Item = &'static str> {
        builtins::all().iter().map(|builtin| builtin.name.as_str())
    }

    /// The code of a spec in the API's JSON. The stages of a chain may name built-in codes.
    ///
    /// This reaches every option, also those that [`Chain`] and the other builders lack. It needs the feature `server`.
    ///
    /// ```
    /// let code = erratad::Code::from_json(r#"{"bch": {"n": 15, "t": 2}}"#)?;
    /// assert_eq!(code.rate(), Some(7.0 / 15.0));
    /// # Ok::<(), erratad::Error>(())
    /// ```
    #[cfg(feature = "server")]
    pub fn from_json(spec: &str) -> Result<Self> {
        use crate::api::{Stages, json, pb, read_spec};

        struct BuiltinStages;

        impl Stages for BuiltinStages {
            fn named(&mut self, name: &str) -> Result<(String, Spec)> {
                let Builtin { name, spec, .. } = builtin(name)?;
                Ok((format!("{name}@1"), spec.clone()))
            }

            fn inline(&mut self, spec: &pb::Spec) -> Result<Spec> {
                read_spec(spec, self)
            }
        }

        Self::build(&BuiltinStages.inline(&json::from_slice("Spec", spec.as_bytes())?)?)
    }

    fn build(spec: &Spec) -> Result<Self> {
        let code = links::build(spec, &Budget::default())?;
        match code.properties().alphabet {
            alphabet if alphabet.is_power_of_two() => Ok(Self(code)),
            alphabet => Err(Error::spec(format!("bytes cannot hold the symbols of GF({alphabet}); use a GF(2^m)"))),
        }
    }

    /// Message bits for each coded bit, after puncturing and before any tail. A CRC has none.
    pub fn rate(&self) -> Option<f64> {
        self.0.properties().rate
    }

    /// Encodes a message. One whose length the code cannot take is refused, never padded.
    pub fn encode(&self, message: &[u8]) -> Result<Encoded> {
        self.encode_bits(message, 8 * message.len() as u64)
    }

    /// Encodes the first `bit_count` bits of `message`. Decoding packed bytes then needs [`DecodeOptions::message_bits`].
    ///
    /// ```
    /// use erratad::{Code, DecodeOptions};
    ///
    /// let code = Code::builtin("golay-23-12")?;
    /// let encoded = code.encode_bits(&[0xab, 0xc0], 12)?;
    /// assert_eq!(encoded.bit_count(), 23);
    /// let decoded = code.decode_with(encoded.bytes(), &DecodeOptions::new().message_bits(12))?;
    /// assert_eq!(decoded.bytes(), [0xab, 0xc0]);
    /// # Ok::<(), erratad::Error>(())
    /// ```
    pub fn encode_bits(&self, message: &[u8], bit_count: u64) -> Result<Encoded> {
        let held = 8 * message.len() as u64;
        if bit_count > held {
            return Err(Error::data(format!("bit_count is {bit_count}, but the message holds {held} bits")));
        }
        if self.0.padded_length(bit_count) != bit_count {
            let rule = self.0.length_rule();
            return Err(Error::data(format!("the message is {bit_count} bits, but this code takes {rule}")));
        }
        let message = payload::repacked(&self.0, Cow::from(message));
        let bits = BitSlice::from(&*message).slice(0..bit_count as usize);
        Ok(Encoded::new(&self.0, payload::encode(&self.0, bits, &EncodeOptions::default(), false)?))
    }

    /// Encodes the frames of a chain as one transmission. [`Report::frames`] gives them back one by one.
    ///
    /// ```
    /// let code = erratad::Code::builtin("ax100-asm-golay")?;
    /// let decoded = code.decode(code.encode_frames(&[b"one", b"another"])?.bytes())?;
    /// assert_eq!(decoded.report().frames().nth(1).and_then(|frame| frame.bytes()), Some(&b"another"[..]));
    /// # Ok::<(), erratad::Error>(())
    /// ```
    pub fn encode_frames(&self, frames: &[&[u8]]) -> Result<Encoded> {
        let frames: Vec<_> = frames.iter().map(|&frame| payload::repacked(&self.0, Cow::from(frame))).collect();
        let frames: Vec<_> = frames.iter().map(|frame| BitSlice::from(&**frame)).collect();
        Ok(Encoded::new(&self.0, payload::encode_frames(&self.0, &frames, &EncodeOptions::default(), false)?))
    }

    /// Decodes packed hard bits. Damage beyond repair is an error whose reason is [`Reason::Uncorrectable`], except
    /// that a chain with a marker leaves bad frames out and counts them in [`Report::failed_blocks`].
    pub fn decode(&self, received: &[u8]) -> Result<Decoded> {
        self.decode_with(received, &DecodeOptions::new())
    }

    /// Decodes bytes that hold what `options` says.
    ///
    /// ```
    /// use erratad::{Code, DecodeOptions, Reason};
    ///
    /// let code = Code::builtin("dvb-rs-204-188")?;
    /// let mut received = code.encode(b"sixteen bytes go")?.into_bytes();
    /// received[..16].fill(0);
    /// assert_eq!(code.decode(&received).unwrap_err().reason(), Reason::Uncorrectable);
    ///
    /// let decoded = code.decode_with(&received, &DecodeOptions::new().erasures(0..16))?;
    /// assert_eq!(decoded.bytes(), b"sixteen bytes go");
    /// # Ok::<(), erratad::Error>(())
    /// ```
    pub fn decode_with(&self, received: &[u8], options: &DecodeOptions) -> Result<Decoded> {
        payload::decode_bytes(&self.0, received, &options.decoding, options.framing)
            .map(|decoded| Decoded::new(&self.0, decoded))
    }

    /// Decodes one value for each coded bit, at any scale: positive for 0, negative for 1 and zero for an erasure.
    /// The sample format of `options` plays no part.
    ///
    /// ```
    /// use erratad::{Code, DecodeOptions};
    ///
    /// let code = Code::builtin("ccsds-conv")?;
    /// let mut samples: Vec<f32> = code.encode(b"hi")?.bits().map(|bit| if bit { -1.0 } else { 1.0 }).collect();
    /// samples[5] *= -0.3;
    /// assert_eq!(code.decode_soft(&samples, &DecodeOptions::new())?.bytes(), b"hi");
    /// # Ok::<(), erratad::Error>(())
    /// ```
    pub fn decode_soft(&self, samples: &[f32], options: &DecodeOptions) -> Result<Decoded> {
        let options = options.clone().sample_format(SampleFormat::F32);
        if cfg!(target_endian = "little") {
            return self.decode_with(bytemuck::cast_slice(samples), &options);
        }
        self.decode_with(&samples.iter().flat_map(|sample| sample.to_le_bytes()).collect::<Vec<_>>(), &options)
    }

    /// A decoder that takes its input a piece at a time, in constant memory. A tail-biting code has none.
    pub fn decoder(&self, options: &DecodeOptions) -> Result<Decoder> {
        Decoder::new(&self.0, options)
    }
}

// A code never changes, but for tables that are set once and whole, so a panic leaves nothing half done.
impl UnwindSafe for Code {}
impl RefUnwindSafe for Code {}

impl fmt::Debug for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Code").field(&self.0.spec()).finish()
    }
}

/// Every built-in code is revision 1, which a stored chain writes out.
fn builtin(name: &str) -> Result<&'static Builtin> {
    builtins::find(name.strip_suffix("@1").unwrap_or(name)).ok_or_else(|| {
        let advice = match builtins::meanings(name).iter().map(|builtin| &*builtin.name).collect::<Vec<_>>()[..] {
            [] => "Code::builtin_names lists them".into(),
            ref meanings => format!("did you mean {}?", meanings.join(" or ")),
        };
        Error::new(Reason::NotFound, format!("there is no built-in code {}; {advice}", quoted(name)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_arguments_are_errors() {
        let code = Code::builtin("ccsds-conv@1").unwrap();
        let reasons = [
            Code::builtin("ccsds").unwrap_err(),
            ReedSolomon::new(0, u32::MAX).build().unwrap_err(),
            ReedSolomon::new(15, 11).polynomial(0).build().unwrap_err(),
            Convolutional::new(u32::MAX, &[]).build().unwrap_err(),
            code.encode_bits(b"a", 9).unwrap_err(),
            code.decode_soft(&[f32::NAN; 28], &DecodeOptions::new()).unwrap_err(),
            Code::builtin("ccsds-concatenated").unwrap().encode(b"less than a frame").unwrap_err(),
        ];
        use Reason::{InvalidData, InvalidSpec, NotFound};
        let expected = [NotFound, InvalidSpec, InvalidSpec, InvalidSpec, InvalidData, InvalidData, InvalidData];
        assert_eq!(reasons.map(|error| error.reason()), expected);
    }

    #[test]
    fn a_decoder_gives_the_good_data_before_a_fault_and_then_stays_ended() {
        let code = Code::builtin("dvb-rs-204-188").unwrap();
        let mut received = code.encode(&[7; 3 * 188]).unwrap().into_bytes();
        received[204..230].fill(0);
        let (mut decoder, mut message) = (code.decoder(&DecodeOptions::new()).unwrap(), Vec::new());
        let fault = decoder.push(&received, &mut message).and_then(|()| decoder.finish(&mut message)).unwrap_err();
        assert_eq!((fault.reason(), message.as_slice()), (Reason::Uncorrectable, [7; 188].as_slice()));
        assert_eq!(decoder.finish(&mut message), Err(fault));
    }
}
