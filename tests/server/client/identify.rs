//! `erratad identify` on packets and captures.

use super::both_ways;

/// Frames of six bytes that differ widely.
fn messages() -> impl Iterator<Item = [u8; 6]> + Clone {
    (1..=10_u64).map(|index| *index.pow(3).wrapping_mul(0x9e37_79b9_7f4a_7c15).to_be_bytes().first_chunk().unwrap())
}

fn lines(frames: impl Iterator<Item = Vec<u8>>) -> String {
    frames.map(|frame| frame.iter().map(|byte| format!("{byte:02x}")).collect::<String>() + "\n").collect()
}

#[test]
fn a_crc_that_comes_first_gets_a_spec_that_checks_the_frames() {
    for desk in both_ways() {
        let with_crc = |message: [u8; 6]| {
            let mut frame = desk.pipe("encode --code crc-16-modbus", &message);
            frame.rotate_right(2);
            frame
        };
        let mut frames: Vec<_> = messages().map(with_crc).collect();
        frames[3][5] ^= 1;
        desk.save("frames.txt", lines(frames.iter().cloned()));
        let found = desk.json("identify frames.txt --from hex");
        assert_eq!(found["damaged_samples"], serde_json::json!([3]), "{found}");
        desk.save("found.json", found["candidates"][0]["spec"].to_string());
        assert_eq!(desk.pipe("decode --spec found.json", &frames[0]), frames[0][2..]);
    }
}

#[test]
fn a_sum_is_named_and_an_empty_answer_advises() {
    for desk in both_ways() {
        let with_sum = |message: [u8; 6]| [&message[..], &[message.into_iter().fold(0, u8::wrapping_add)]].concat();
        desk.save("summed.txt", lines(messages().map(with_sum)));
        let said = desk.text("identify summed.txt --from hex");
        assert!(said.starts_with("A plain sum") && said.contains("8-bit sum of the bytes checks all 10"), "{said}");
        desk.save("bare.txt", lines(messages().take(3).map(Vec::from)));
        let said = desk.text("identify bare.txt --from hex");
        assert!(said.contains("Tried:\n  - Reed-Solomon") && said.contains("help:\n  - give more words"), "{said}");
    }
}

#[test]
fn a_capture_names_its_link_and_one_too_long_to_send_is_cut() {
    for desk in both_ways() {
        let payload: Vec<u8> = messages().flatten().cycle().take(3 * 223).collect();
        let sent = desk.pipe("encode --code ccsds-concatenated", &payload);
        let bits = sent.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
        let mut capture: Vec<u8> = bits.skip(1).flat_map(|bit| (f32::from(bit) - 0.5).to_le_bytes()).collect();
        desk.save("pass.f32", &capture);
        let said = desk.text("identify pass.f32 --sample-format f32");
        assert!(said.starts_with("1.  ccsds-concatenated:") && said.contains("with --auto-sync"), "{said}");
        capture.resize(5 << 20, 0);
        desk.save("long.f32", capture);
        let line = "identify long.f32 --sample-format f32 --family convolutional";
        assert!(desk.ends(0, "only its first 1000000 samples", line, b"").starts_with(b"1.  ccsds-conv:"));
    }
}
