//! `erratad transmit`.

use serde_json::json;

use super::{Desk, both_ways};
use crate::harness::random_bytes;

#[test]
fn a_pipe_of_packed_bits_is_damaged_and_repaired() {
    for desk in both_ways() {
        let message = random_bytes(1, 200_000);
        let coded = desk.pipe("encode -c dvb-rs-204-188", &message);
        let received = desk.pipe("transmit --channel bsc --point 0.0005", &coded);
        let errors: u32 = coded.iter().zip(&received).map(|(sent, got)| (sent ^ got).count_ones()).sum();
        assert!(received.len() == coded.len() && (700..1050).contains(&errors), "{errors}");
        assert_eq!(desk.pipe("decode -c dvb-rs-204-188", &received), message);

        desk.save("coded", &coded);
        let counts = format!("bits {}; errors {errors}; erasures 0", 8 * coded.len());
        assert_eq!(desk.ends(0, &counts, "transmit --channel bsc --point 0.0005 coded -v", b""), received);
    }
}

#[test]
fn a_pipe_of_bits_gives_a_sample_for_each_coded_bit() {
    for desk in both_ways() {
        let message = random_bytes(2, 10_000);
        let coded = desk.pipe("encode -c ccsds-conv --to bits", &message);
        let samples = desk.pipe("transmit --from bits --point 6 --rate 1/2 --sample-format i8", &coded);
        assert_eq!(samples.len(), 2 * (8 * message.len() + 6));
        assert_eq!(desk.pipe("decode -c ccsds-conv --sample-format i8", &samples), message);
        assert_eq!(desk.ends(0, "any fill", "transmit --point 6 --sample-format i8", b"ab").len(), 16);
    }
}

#[test]
fn no_two_parts_or_seeds_share_their_noise_and_the_first_is_the_calls() {
    let [local, remote] = both_ways();
    let noise = |seed| local.pipe(&format!("transmit --channel bsc --point 0.5 --seed {seed}"), &[0; 32 << 10]);
    let both = [noise(1), noise(2)].concat();
    assert_eq!(std::collections::BTreeSet::from_iter(both.chunks(16 << 10)).len(), 4);

    let request = json!({"data": {"hex": "0000"}, "channel": "BSC", "point": 0.5, "seed": 1});
    let answer = remote.server.as_ref().unwrap().post("/v1/transmit", &request).json(200);
    let hex = local.pipe("transmit --channel bsc --point 0.5 --seed 1 --to hex", &[0; 2]);
    assert_eq!(String::from_utf8(hex).unwrap().trim_end(), answer["data"]["hex"]);
}

#[test]
fn a_wrong_channel_is_refused_even_with_no_input() {
    let desk = Desk::new(None);
    desk.ends(1, "a probability runs from 0 to 1", "transmit --channel bsc --point 2", b"");
    desk.ends(1, "cannot show an erasure", "transmit --channel bec --point 0.1", b"");
    desk.ends(2, "bytes, hex, bits or soft", "transmit --point 1 --to powers", b"");
}
