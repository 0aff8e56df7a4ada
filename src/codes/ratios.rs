//! From samples of unknown scale to log-likelihood ratios.
//!
//! Only arithmetic that IEEE 754 fixes is used, so that every machine decodes alike.

/// e^−`nats`, to within a few per cent where it matters.
pub fn odds(nats: f32) -> f32 {
    1.0 / (0..10).fold(1.0 + nats.min(60.0) / 1024.0, |power, _| power * power)
}

/// The chance that a sample with this ratio has the wrong sign.
pub fn error_chance(nats: f32) -> f32 {
    odds(nats) / (1.0 + odds(nats))
}

/// The least scale, in nats a unit, at which the sum of `worth` over the samples that are not erased reaches `needed`.
/// It must rise with a sample's ratio.
pub fn least_scale(samples: &[i8], worth: impl Fn(f32) -> f32, needed: impl FnOnce(f32) -> f32) -> f32 {
    let mut counts = [0_u32; 129];
    samples.iter().for_each(|sample| counts[usize::from(sample.unsigned_abs())] += 1);
    let needed = needed(samples.len() as f32 - counts[0] as f32);
    let sum = |scale: f32| -> f32 {
        let present = counts.iter().enumerate().skip(1).filter(|&(_, &count)| count > 0);
        present.map(|(magnitude, &count)| count as f32 * worth(scale * magnitude as f32)).sum()
    };
    let (mut low, mut high) = (1.0 / 46.0, 8.0_f32);
    for _ in 0..8 {
        let middle = (low * high).sqrt();
        if sum(middle) < needed { low = middle } else { high = middle }
    }
    high
}

/// The scale at which so many of the samples would be wrong. Half an error is added, as none may have been seen.
pub fn scale_for_errors(samples: &[i8], errors: usize) -> f32 {
    least_scale(samples, |nats| -error_chance(nats), |_| -0.5 - errors as f32)
}
