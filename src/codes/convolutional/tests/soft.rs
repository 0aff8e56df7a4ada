//! Soft output, against every message of a short frame and against how often it is wrong.

use rand::RngExt;

use super::*;
use crate::codes::convolutional::soft::SoftTrellis;
use crate::codes::payload::{Framing, PayloadDecoder};
use crate::codes::samples::SampleFormat;
use crate::kernels::Isa;
use crate::testing::{noisy, random_bits, seeded};

#[test]
fn a_posterior_is_the_gap_between_the_best_messages_with_each_value_of_its_bit() {
    let (of, mut random) = (ConvolutionalSpec::of::<u32>, seeded(1));
    let recursive = RegisterSpec { feedback: Some("13".into()), ..of(4, &[13, 15]).register };
    let two_inputs = vec![of(3, &[7, 1, 4]).register, of(2, &[0, 3, 1]).register];
    for spec in [
        of(3, &[7, 5]),
        ConvolutionalSpec { invert: vec![1], puncture: vec!["101".into(), "110".into()], ..of(7, &[171, 133]) },
        ConvolutionalSpec { termination: Termination::Truncated, ..of(5, &[23, 35, 27]) },
        ConvolutionalSpec { register: recursive, ..Default::default() },
        ConvolutionalSpec { inputs: two_inputs, ..Default::default() },
    ] {
        let code = build(&spec);
        let Code::Convolutional(trellis) = &code else { panic!() };
        let words: Vec<_> = (0..256).map(|value| encode(&code, &Bits::from(vec![value as u8]))).collect();
        let samples: Vec<i8> = (0..words[0].len()).map(|_| random.random_range(-30..=30)).collect();
        for isa in [Isa::best(), Isa::Portable] {
            let soft = SoftTrellis::new(trellis.clone(), 1, isa, &Budget::default()).unwrap();
            let mut stretch = soft.whole(Samples::I8(&samples));
            let posteriors = soft.posteriors(&mut stretch, [(3, true)].into_iter()).unwrap();
            let cost = |value: usize| {
                words[value]
                    .as_slice()
                    .iter()
                    .zip(&stretch.quantised)
                    .map(|(bit, &sample)| i16::from(bit) * i16::from(sample))
                    .sum::<i16>()
            };
            for bit in (0..8).filter(|&bit| bit != 3) {
                let best = |one: usize| {
                    (0..256)
                        .filter(|value| value >> 4 & 1 == 1 && value >> (7 - bit) & 1 == one)
                        .map(cost)
                        .min()
                        .unwrap()
                };
                assert_eq!(posteriors[bit], best(1) - best(0), "{:?}", code.spec());
            }
        }
    }
}

#[test]
fn the_ratios_tell_how_often_bits_are_wrong_however_the_input_is_cut() {
    let mut random = seeded(2);
    for (name, sigma, auto_sync) in
        [("ccsds-conv", 0.85, false), ("ccsds-conv-3-4", 0.62, true), ("lte-tbcc", 1.15, false)]
    {
        let code = builtin(name);
        let message = random_bits(&mut random, 30_000);
        let samples: Vec<f32> =
            noisy(&mut random, &encode(&code, &message), sigma).iter().map(|sample| 7.0 * sample).collect();
        let [whole, cut] = [usize::MAX, 4001].map(|cut| {
            let options = DecodeOptions { soft_output: true, auto_sync, ..DecodeOptions::default() };
            let mut decoder =
                PayloadDecoder::new(&code, &options, Framing { format: SampleFormat::F32, ..Framing::default() })
                    .unwrap();
            let mut out = Decoded::default();
            samples.chunks(cut).for_each(|piece| decoder.push(bytemuck::cast_slice(piece), &mut out).unwrap());
            decoder.finish(&mut out).map(|()| out).unwrap()
        });
        assert!(whole == cut && whole.likelihoods.len() == whole.data.len(), "{name}");
        let wrong = whole
            .likelihoods
            .iter()
            .zip(message.as_slice().iter())
            .filter(|&(&ratio, bit)| (ratio < 0.0) != bit)
            .count() as f32;
        let expected: f32 = whole.likelihoods.iter().map(|ratio| 1.0 / (1.0 + ratio.abs().exp())).sum();
        assert!(
            (200.0..2000.0).contains(&wrong) && (0.5..1.6).contains(&(expected / wrong)),
            "{name}: {expected} {wrong}"
        );
    }
}
