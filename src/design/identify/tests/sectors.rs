//! BCH codes as flash controllers write them.

use super::*;
use crate::codes::spec::BchSpec;

fn sector_code(bytes: u32, t: u32, polynomial: u32) -> BlockSpec {
    let degree = polynomial.ilog2();
    let locator_field = Some(FieldSpec::with_polynomial(1 << degree, format!("{polynomial:#x}")));
    let code = BchSpec { n: 8 * bytes + degree * t, t: Some(t), locator_field, ..BchSpec::default() };
    BlockSpec { align_words: true, ..BlockFamily::Bch(code).into() }
}

/// As the bytes that a caller would get.
fn sector(code: &Code, data: &[u8]) -> Vec<u8> {
    payload::repacked(code, encode(code, &payload::repacked(code, data.to_vec()).into()).into_bytes())
}

#[test]
fn finds_masked_and_bit_reversed_sectors_and_ranks_them_above_a_crc() {
    let mut random = seeded(1);
    for (bytes, t, polynomial, mask, lsb_first) in [
        (512, 4, 0x201b, None, false),
        (512, 4, 0x201b, Some("0x28d3c9173a5f1"), true),
        (512, 8, 0x201b, Some("0xffffffffffffffffffffffffff"), false),
        (512, 8, 0x201b, None, true),
        (520, 6, 0x2553, Some("0x123456789abcdef"), false),
        (1024, 24, 0x4443, Some("0x5a5a5a5a5a5a5a5a5a5a5a5a"), true),
        (16, 2, 0x11d, None, false),
    ] {
        let spec = BlockSpec { mask: mask.map(Into::into), lsb_first, ..sector_code(bytes, t, polynomial) };
        let code = build(&Spec::Block(spec));
        let mut data = || random_bits(&mut random, 8 * bytes as usize).into_bytes();
        let mut sectors: Vec<_> = (0..8).map(|_| sector(&code, &data())).collect();
        sectors[1][7] ^= 0x11;
        let found = best(&sectors.into_iter().map(Sample::of_bytes).collect::<Vec<_>>(), None, &code);
        let (fresh, reason) = (data(), &found.finding.reason);
        assert!(reason.contains("all 8 words, with 2 symbols corrected"), "{bytes}, {t}: {reason}");
        assert!(
            found.code.properties().t == Some(t) && sector(&found.code, &fresh) == sector(&code, &fresh),
            "{reason}"
        );
    }
}

#[test]
fn finds_the_mask_of_erased_flash_though_no_sector_is_sound() {
    let (mut random, code) = (seeded(2), build(&builtins::find("nand-bch-512-t8").unwrap().spec));
    // Complementing the data, coding it and complementing the word is how Linux makes an erased sector a word.
    let mut damaged = |at: usize| {
        let mut word = word(&mut random, &code, 4096);
        word.invert();
        (1..4).for_each(|times| word.flip(times * at));
        packed(word)
    };
    let found = best(&[damaged(100), damaged(321)], None, &code);
    assert!(found.finding.reason.contains("erased"), "{}", found.finding.reason);
    assert_eq!(sector(&found.code, &[0xff; 512]), [0xff; 525]);
}

#[test]
fn a_catalogue_crc_that_is_a_bch_code_comes_second() {
    let (mut random, crc) = (seeded(3), build(&builtins::find("crc-16-lj1200").unwrap().spec));
    let samples = [(); 8].map(|()| packed(word(&mut random, &crc, 160)));
    let found = answer(&samples, None).candidates;
    assert_eq!(found[0].code.properties().t, Some(2), "{}", found[0].finding.reason);
    assert_eq!(found[1].name.as_deref(), Some("crc-16-lj1200"));
}
