//! Whole events, from seismograms with known answers.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use seis_source::magnitude::ModifiedMl;
use seis_source::seis_core::num_complex::Complex64;
use seis_source::seis_core::signal::apply_transfer;
use seis_source::seis_core::{
    Failure, Flag, Origin, Phase, Pick, Record, Rng, Rock, TimeSpan, TravelTimes,
};
use seis_source::{EventSize, MlScale, MnScale, Omission, Sizer, SourceSettings, estimate_q};

use crate::mine::{BLAST, CRUSH, Mine, SHEAR, Source};

fn size_with(
    mine: &Mine,
    source: &Source,
    records: &[Record],
    settings: &SourceSettings,
) -> EventSize {
    Sizer::new(mine.times(), mine.rock, settings).unwrap().size(&source.origin(), &[], records, &[])
}

pub fn size(mine: &Mine, source: &Source) -> EventSize {
    size_with(mine, source, &mine.record(&[*source]), &SourceSettings::default())
}

/// log10 of found over true moment, corner and energy.
fn errors(size: &EventSize, source: &Source) -> [f64; 3] {
    let found = &size.parameters;
    let energy_j: f64 = Phase::BOTH.iter().map(|&phase| source.energy_j(phase, &size.rock)).sum();
    [
        found.moment.unwrap().value() / source.moment_nm,
        found.corner.unwrap().value() / source.corner_hz,
        found.energy.unwrap().value() / energy_j,
    ]
    .map(f64::log10)
}

#[track_caller]
fn assert_close(size: &EventSize, source: &Source, tolerance: f64) {
    let errors = errors(size, source);
    assert!(
        errors.iter().all(|error| error.abs() < tolerance),
        "{errors:?} {:?}",
        size.parameters.flags
    );
}

fn triaxial() -> Mine {
    Mine { triaxial_every: 1, ..Mine::default() }
}

#[test]
fn every_mechanism_gets_its_moment_corner_and_energy() {
    for (eigenvalues, failure) in
        [(SHEAR, Failure::Shear), (CRUSH, Failure::Tensile), (BLAST, Failure::Tensile)]
    {
        let source = Source { eigenvalues, ..Source::default() };
        let size = size(&triaxial(), &source);
        assert_close(&size, &source, 0.04);
        assert_eq!(size.parameters.failure(), Some(failure));
        let strong = size.phase(size.corner_phase.unwrap()).unwrap();
        assert_relative_eq!(
            strong.andrews().unwrap().corner().unwrap().value(),
            source.corner_hz,
            max_relative = 0.05
        );
    }
}

#[test]
fn one_phase_alone_undersizes_a_blast() {
    let source = Source { eigenvalues: BLAST, ..Source::default() };
    let size = size(&triaxial(), &source);
    assert_eq!(size.corner_phase, Some(Phase::P));
    assert!(size.s.unwrap().moment.value() < 0.2 * source.moment_nm);
}

#[test]
fn uniaxial_sensors_add_no_bias_and_the_errors_match_the_scatter() {
    let source = Source::default();
    let sizes: Vec<_> = (0..16)
        .map(|seed| size(&Mine { seed, rate_hz: 3000.0, ..Mine::default() }, &source))
        .collect();
    let mean = |value: &dyn Fn(&EventSize) -> f64| {
        sizes.iter().map(value).sum::<f64>() / sizes.len() as f64
    };
    assert_abs_diff_eq!(mean(&|size| errors(size, &source)[0]), 0.0, epsilon = 0.025);
    assert_abs_diff_eq!(mean(&|size| errors(size, &source)[2]), 0.0, epsilon = 0.05);
    // Evenly spread sensors do better than the random ones that a jackknife assumes.
    let scatter = mean(&|size| errors(size, &source)[2].powi(2)).sqrt();
    let stated = mean(&|size| size.log_sigma.unwrap().energy.unwrap());
    assert!((0.8..2.5).contains(&(stated / scatter)), "{stated} {scatter}");
}

#[test]
fn the_jackknife_agrees_with_really_leaving_sensors_out() {
    let (mine, source) = (Mine { noise_m_s: 1e-6, ..Mine::default() }, Source::default());
    let records = mine.record(&[source]);
    let without = |i: usize| {
        errors(
            &size_with(
                &mine,
                &source,
                &[&records[..i], &records[i + 1..]].concat(),
                &SourceSettings::default(),
            ),
            &source,
        )
    };
    let replicas: Vec<[f64; 3]> = (0..records.len()).map(without).collect();
    let n = replicas.len() as f64;
    let stated = size(&mine, &source).log_sigma.unwrap();
    for (i, stated) in
        [stated.moment, stated.corner, stated.energy.unwrap()].into_iter().enumerate()
    {
        let mean = replicas.iter().map(|r| r[i]).sum::<f64>() / n;
        let sigma =
            (replicas.iter().map(|r| (r[i] - mean).powi(2)).sum::<f64>() * (n - 1.0) / n).sqrt();
        assert_relative_eq!(stated, sigma, max_relative = 0.3, epsilon = 0.003);
    }
}

#[test]
fn an_event_near_the_noise_is_not_oversized_and_noise_has_no_size() {
    let source = Source { moment_nm: 1e6, corner_hz: 700.0, ..Source::default() };
    let error = |seed| {
        errors(&size(&Mine { seed, noise_m_s: 3e-7, ..Mine::default() }, &source), &source)[0]
    };
    assert_abs_diff_eq!((0..6).map(error).sum::<f64>() / 6.0, 0.0, epsilon = 0.06);

    let mine = Mine::default();
    let size = size_with(&mine, &source, &mine.record(&[]), &SourceSettings::default());
    assert_eq!((size.parameters.mw, size.parameters.flags), (None, vec![Flag::BelowNoise]));
}

#[test]
fn far_sensors_that_hear_only_noise_do_not_hide_a_small_event() {
    let source = Source { seconds: 1.0, moment_nm: 2e6, corner_hz: 300.0, ..Source::default() };
    let mine = Mine {
        sensors: 16,
        far: 12.0,
        seconds: 3.0,
        rate_hz: 2000.0,
        noise_m_s: 3e-8,
        ..triaxial()
    };
    let records = mine.record(&[source]);
    let near: Vec<Record> = records.iter().step_by(2).cloned().collect();
    let [alone, together] = [&near, &records]
        .map(|records| size_with(&mine, &source, records, &SourceSettings::default()));
    assert_close(&alone, &source, 0.1);
    assert_close(&together, &source, 0.1);
    assert!(together.p.is_some() && together.s.is_some());
}

#[test]
fn accelerometers_and_geophones_agree() {
    let source = Source::default();
    let (geophones, accelerometers) =
        (size(&triaxial(), &source), size(&Mine { accelerometers: true, ..triaxial() }, &source));
    assert_close(&accelerometers, &source, 0.05);
    let [a, b] = [geophones, accelerometers].map(|size| size.sensors[3].peak.unwrap());
    assert_relative_eq!(a, b, max_relative = 0.25);
}

#[test]
fn a_free_surface_is_divided_out() {
    let source = Source::default();
    // The geometric mean of a surface array is a little below the RMS of a bare radiation pattern.
    assert_close(&size(&Mine { free_surface: true, ..triaxial() }, &source), &source, 0.15);
}

#[test]
fn the_time_domain_gives_the_energy_when_nothing_is_lost() {
    let rock = Rock::new(5900.0, 3450.0).unwrap();
    let (mine, source) =
        (Mine { q: |_| 1e6, rock, ..triaxial() }, Source { corner_hz: 100.0, ..Source::default() });
    let energy = size(&mine, &source).time_domain_energy(Phase::S).unwrap();
    assert_relative_eq!(energy.value(), source.energy_j(Phase::S, &rock), max_relative = 0.12);
}

#[test]
fn a_slow_source_gets_a_longer_window_and_a_corner_out_of_band_a_flag() {
    let slow = Source { corner_hz: 25.0, moment_nm: 1e10, ..Source::default() };
    let found = size(&triaxial(), &slow);
    assert!(found.sensors.iter().all(|sensor| sensor.s.as_ref().unwrap().window.seconds() > 0.1));
    assert_close(&found, &slow, 0.12);
    assert!(!found.parameters.flags.contains(&Flag::CornerOutsideBand));

    let quick = Source { corner_hz: 3500.0, ..Source::default() };
    let found = size(&triaxial(), &quick);
    assert!(found.parameters.flags.contains(&Flag::CornerOutsideBand));
    assert_abs_diff_eq!(errors(&found, &quick)[0], 0.0, epsilon = 0.05);
}

#[test]
fn larger_neighbours_stay_out_of_the_windows() {
    let (mine, source) = (triaxial(), Source::default());
    let others = [0.33, 0.565].map(|seconds| Source {
        seconds,
        moment_nm: 3e9,
        corner_hz: 300.0,
        eigenvalues: CRUSH,
    });
    let records = mine.record(&[others[0], source, others[1]]);
    let (times, settings) = (mine.times(), SourceSettings::default());
    let sizer = Sizer::new(&times, mine.rock, &settings).unwrap();
    let origins = [others[0], source, others[1]].map(|source| source.origin());
    assert_close(&sizer.size(&origins[1], &[], &records, &origins), &source, 0.07);
    assert!(errors(&sizer.size(&origins[1], &[], &records, &[]), &source)[0] > 0.15);
}

#[test]
fn the_coda_of_an_earlier_event_is_noise() {
    let (mine, source) = (triaxial(), Source::default());
    let earlier = Source { seconds: 0.38, moment_nm: 3e9, corner_hz: 60.0, ..source };
    let sizer = Sizer::new(mine.times(), mine.rock, &SourceSettings::default()).unwrap();
    // A coda below 60 Hz whose amplitude falls as 1/t, and which is recorded from `from_s` on.
    let moment_error = |from_s: f64| {
        let (mut records, mut random) = (mine.record(&[earlier, source]), Rng::new(1));
        for component in records.iter_mut().flat_map(|record| &mut record.components) {
            let mut coda: Vec<f64> = (0..6000).map(|_| random.normal()).collect();
            apply_transfer(&mut coda, 6000.0, |hz| {
                Complex64::new(0.0, hz / 60.0) * Complex64::new(1.0, hz / 60.0).powi(-3)
            })
            .unwrap();
            let samples = component.trace.samples_mut().iter_mut().zip(coda).enumerate();
            for (i, (sample, coda)) in samples.skip((6000.0 * from_s) as usize) {
                *sample += 3e4 * coda / (i as f64 / 6000.0 - earlier.seconds);
            }
        }
        errors(&sizer.size(&source.origin(), &[], &records, &[earlier.origin()]), &source)[0]
    };
    let (measured, unseen) = (moment_error(0.42), moment_error(0.55));
    assert!(
        measured.abs() < 0.1 && unseen > 0.2,
        "{measured}, and {unseen} if it starts after the noise"
    );
}

#[test]
fn picks_place_the_windows_when_the_origin_time_is_wrong() {
    let (mine, source) = (triaxial(), Source::default());
    let (times, settings, truth) = (mine.times(), SourceSettings::default(), source.origin());
    let pick = |i: usize| {
        let time = truth.time.plus_seconds(times.time(i, Phase::P, truth.position).unwrap());
        Pick::new(times.sensors()[i].id.clone(), Phase::P, time)
    };
    let late = Origin::new(truth.time.plus_seconds(0.15), truth.position);
    let size = Sizer::new(&times, mine.rock, &settings).unwrap().size(
        &late,
        &[0, 4, 9].map(pick),
        &mine.record(&[source]),
        &[],
    );
    assert_close(&size, &source, 0.04);
}

#[test]
fn onsets_that_are_all_late_do_not_cut_the_pulses() {
    let (mine, source) = (triaxial(), Source { corner_hz: 120.0, ..Source::default() });
    let late = Source { seconds: source.seconds + 0.005, ..source };
    assert_close(
        &size_with(&mine, &late, &mine.record(&[source]), &SourceSettings::default()),
        &source,
        0.05,
    );
}

#[test]
fn an_unknown_low_pass_does_not_bend_the_plateau() {
    let site = |hz: f64| Complex64::new(1.0, hz / 500.0).powi(-8);
    let source = Source { moment_nm: 1e10, ..Source::default() };
    assert_abs_diff_eq!(
        errors(&size(&Mine { site, ..triaxial() }, &source), &source)[0],
        0.0,
        epsilon = 0.06
    );
}

#[test]
fn an_unknown_high_cut_does_not_shrink_large_events() {
    let site = |hz: f64| Complex64::new(1.0, hz / 900.0).powi(-4);
    let mine = Mine { site, rate_hz: 4000.0, ..triaxial() };
    for (moment_nm, corner_hz) in [(4e10, 50.0), (1.3e12, 20.0)] {
        let source = Source { moment_nm, corner_hz, ..Source::default() };
        let records = mine.record(&[source]);
        let mut settings = SourceSettings::default();
        let found = size_with(&mine, &source, &records, &settings);
        assert_close(&found, &source, 0.2);
        for model in Phase::BOTH.map(|phase| found.phase(phase).unwrap().fit.model) {
            assert!(model.shape.falloff() == 2.0 && model.t_star_s > 0.0, "{model:?}");
        }

        settings.t_star = Some(false);
        let forbidden = size_with(&mine, &source, &records, &settings);
        assert_eq!(forbidden.s.unwrap().fit.model.t_star_s, 0.0);
    }
}

#[test]
fn a_true_fall_off_of_three_is_not_taken_for_a_high_cut() {
    // A third pole at the corner makes Haskell's spectrum of Brune's.
    let site = |hz: f64| Complex64::new(1.0, hz / 100.0).inv();
    let source = Source { moment_nm: 1e10, corner_hz: 100.0, ..Source::default() };
    let model = size(&Mine { site, ..triaxial() }, &source).s.unwrap().fit.model;
    assert_eq!((model.shape.falloff(), model.t_star_s), (3.0, 0.0));
}

#[test]
fn clipping_at_a_third_of_the_sensors_is_flagged() {
    let (mine, source) = (triaxial(), Source::default());
    let whole = mine.record(&[source]);
    let flagged = |sensors: usize, channels: usize| {
        let mut records = whole.clone();
        for record in &mut records[..sensors] {
            record.components[..channels].iter_mut().for_each(|c| c.clipped.push(c.trace.span()));
        }
        let found = size_with(&mine, &source, &records, &SourceSettings::default()).parameters;
        assert!(found.mw.is_some());
        found.flags.contains(&Flag::Clipped)
    };
    assert_eq!([0, 5, 6, 15].map(|sensors| flagged(sensors, 3)), [false, false, true, true]);
    assert_eq!([5, 6].map(|sensors| flagged(sensors, 1)), [false, true]);
}

#[test]
fn bad_channels_cost_only_themselves() {
    let (mine, source) = (triaxial(), Source::default());
    let mut records = mine.record(&[source]);
    let scale = |record: &mut Record, gain: f64| {
        record.components.iter_mut().flat_map(|c| c.trace.samples_mut()).for_each(|x| *x *= gain);
    };
    let clipped = &mut records[0].components[1];
    clipped.clipped.push(clipped.trace.span());
    clipped.trace.samples_mut().iter_mut().for_each(|x| *x = 1e9 * x.signum());
    scale(&mut records[1], 0.0);
    scale(&mut records[2], 1e-4);
    scale(&mut records[3], f64::NAN);
    records[4].components.iter_mut().for_each(|component| component.channel.response = None);
    for component in &mut records[5].components {
        component.trace = component
            .trace
            .cut(TimeSpan::new(component.trace.start, source.origin().time))
            .unwrap();
    }
    let size = size_with(&mine, &source, &records, &SourceSettings::default());
    assert_close(&size, &source, 0.1);
    assert_eq!(
        (&size.sensors[0].omitted[..], size.sensors[0].peak),
        (&[("GP1".to_owned(), Omission::Clipped)][..], None)
    );
    let reasons: Vec<_> =
        size.sensors[1..6].iter().map(|sensor| sensor.phase(Phase::S).unwrap_err()).collect();
    assert_eq!(
        reasons,
        [
            Omission::Dead,
            Omission::Dead,
            Omission::NoData,
            Omission::NoSensitivity,
            Omission::NoData
        ]
    );

    scale(&mut records[6], 1000.0);
    assert_close(&size_with(&mine, &source, &records, &SourceSettings::default()), &source, 0.25);
}

#[test]
fn an_event_without_a_size_says_why() {
    let (mine, source) = (Mine::default(), Source::default());
    let flags = |records: &[Record]| {
        size_with(&mine, &source, records, &SourceSettings::default()).parameters.flags
    };
    let mut records = mine.record(&[source]);
    assert_eq!(flags(&[]), [Flag::NoSpectra]);
    records.iter_mut().flat_map(|r| &mut r.components).for_each(|c| c.clipped.push(c.trace.span()));
    assert_eq!(flags(&records), [Flag::Clipped]);
    records.iter_mut().flat_map(|r| &mut r.components).for_each(|c| c.channel.response = None);
    assert_eq!(flags(&records), [Flag::NoSensitivity]);
}

#[test]
fn q_comes_from_the_events_and_t_star_stands_in_until_then() {
    let rock = Rock::new(5900.0, 3450.0).unwrap();
    let (mine, source) = (Mine { rock, q: |_| 120.0, ..Mine::default() }, Source::default());
    let sizes = [100.0, 200.0, 400.0].map(|corner_hz| size(&mine, &Source { corner_hz, ..source }));
    assert_close(&sizes[1], &source, 0.15);
    assert!(sizes[1].s.as_ref().unwrap().fit.model.t_star_s > 3e-4);
    for phase in Phase::BOTH {
        assert_relative_eq!(
            estimate_q(&sizes, phase, &SourceSettings::default()).unwrap().q,
            120.0,
            max_relative = 0.12
        );
    }
    let lossless = size(&Mine { q: |_| 1e9, ..mine }, &source);
    assert!(
        estimate_q([&lossless], Phase::S, &SourceSettings::default())
            .map_or(true, |estimate| estimate.q > 2000.0)
    );
    assert!(estimate_q([], Phase::S, &SourceSettings::default()).is_err());
}

#[test]
fn q_may_grow_with_frequency() {
    let (mine, source) =
        (Mine { q: |hz| 60.0 * (hz / 100.0).sqrt(), ..triaxial() }, Source::default());
    let mut settings = SourceSettings::default();
    (settings.qp, settings.qs, settings.q_exponent, settings.q_reference_hz) =
        (Some(60.0), Some(60.0), 0.5, 100.0);
    let found = size_with(&mine, &source, &mine.record(&[source]), &settings);
    assert_close(&found, &source, 0.06);
    assert_relative_eq!(
        estimate_q([&found], Phase::S, &settings).unwrap().q,
        60.0,
        max_relative = 0.12
    );
    assert!(errors(&size(&mine, &source), &source)[2] < -0.3);
}

#[test]
fn converted_and_extrapolated_magnitudes_are_labelled() {
    let (mine, source) = (Mine::default(), Source { moment_nm: 1e9, ..Source::default() });
    let records = mine.record(&[source]);
    let mut settings = SourceSettings::default();
    let found = size_with(&mine, &source, &records, &settings).parameters;
    let expected = ModifiedMl::ELK_CREEK.ml(found.energy.unwrap(), found.moment.unwrap()).checked();
    assert_eq!((found.ml, found.mn, found.flags), (expected, None, vec![Flag::MlConverted]));

    (settings.ml, settings.mn) = (MlScale::Richter, MnScale::Quirke);
    let found = size_with(&mine, &source, &records, &settings).parameters;
    assert!(found.ml.is_some() && found.mn.is_some());
    assert_eq!(found.flags, [Flag::MlOutsideRange, Flag::MnConverted, Flag::MnOutsideRange]);
}

#[test]
fn distant_sensors_measure_ml_and_mn() {
    let mine = Mine { scale: 100.0, rate_hz: 100.0, noise_m_s: 1e-9, ..triaxial() };
    let source = Source { seconds: 50.0, moment_nm: 4e13, corner_hz: 4.0, eigenvalues: SHEAR };
    let size = size(&mine, &source);
    assert_close(&size, &source, 0.05);
    // Near Mw 3 the three scales agree to a few tenths.
    assert_eq!(size.parameters.flags, []);
    assert_abs_diff_eq!(size.parameters.ml.unwrap().value(), 3.0, epsilon = 0.5);
    assert_abs_diff_eq!(size.parameters.mn.unwrap().value(), 3.0, epsilon = 0.5);
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn moment_scales_with_amplitude_and_the_corner_does_not(log_gain in -6.0..6.0f64, seed in 0..99u64) {
        let (mine, source) = (Mine { seed, sensors: 8, ..Mine::default() }, Source::default());
        let mut records = mine.record(&[source]);
        let before = errors(&size_with(&mine, &source, &records, &SourceSettings::default()), &source);
        let samples = records.iter_mut().flat_map(|r| &mut r.components).flat_map(|c| c.trace.samples_mut());
        samples.for_each(|x| *x = (*x + 5000.0) * -10f64.powf(log_gain));
        let after = errors(&size_with(&mine, &source, &records, &SourceSettings::default()), &source);
        assert_abs_diff_eq!(after[..], [before[0] + log_gain, before[1], before[2] + 2.0 * log_gain][..], epsilon = 1e-4);
    }
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn no_origin_or_cut_gives_a_panic_or_a_number_that_is_not_finite(
        offset_s in -0.7..0.7f64, east in prop::sample::select(vec![0.0, 200.0, 1e9, f64::NAN]), kept in 0.0..1.0f64, on_sensor: bool,
    ) {
        let (mine, source) = (Mine { sensors: 4, rate_hz: 2000.0, ..Mine::default() }, Source::default());
        let (times, mut settings, mut origin) = (mine.times(), SourceSettings::default(), source.origin());
        (settings.ml, settings.mn) = (MlScale::Richter, MnScale::Amplitude);
        let mut records = mine.record(&[source]);
        for component in &mut records[0].components {
            let span = component.trace.span();
            component.trace = component.trace.cut(span.widened(-0.6 * kept, -0.4 * kept)).unwrap_or(component.trace.clone());
        }
        origin.time = origin.time.plus_seconds(offset_s.powi(5));
        origin.position.east = east;
        if on_sensor {
            origin.position = times.sensors()[1].position;
        }
        let found = Sizer::new(&times, mine.rock, &settings)?.size(&origin, &[], &records, &[source.origin()]).parameters;
        prop_assert!(found.mw.is_some() || !found.flags.is_empty());
        let plain = [found.mw_sigma, found.log_corner_sigma, found.log_energy_sigma, found.radius_m, found.apparent_volume_m3];
        prop_assert!(plain.iter().flatten().all(|x| x.is_finite()));
    }
}
