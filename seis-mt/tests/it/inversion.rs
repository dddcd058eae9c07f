//! Both inversions on simulated records.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use seis_mt::seis_core::{
    Constraint, Flag, Frequency, InversionMethod, MechanismQuality, Moment, MomentTensor,
    NodalPlane, Phase, Point, Ray, Rng, Rock, SensorId, TimeSpan, TravelTimes, Vector,
};
use seis_mt::*;

use crate::mine::{Mine, brune, directions};

const METHODS: [InversionMethod; 2] = [InversionMethod::Waveform, InversionMethod::Amplitude];

fn source(slope_deg: f64) -> MomentTensor {
    shear_tensile(
        NodalPlane::new(70.0, 55.0, 110.0).unwrap(),
        slope_deg,
        1.73,
        Moment::new(1e8).unwrap(),
    )
    .unwrap()
}

fn mine() -> Mine {
    Mine::new(&source(-30.0), &directions(15, 180.0), brune(250.0))
}

fn by(method: InversionMethod) -> MtSettings {
    with(MtSettings::default(), |s| s.method = method)
}

fn in_band(low: f64, high: f64) -> MtSettings {
    with(MtSettings::default(), |s| s.band_hz = Some([low, high]))
}

fn with(mut settings: MtSettings, change: impl FnOnce(&mut MtSettings)) -> MtSettings {
    change(&mut settings);
    settings
}

fn quality(solution: &MtSolution) -> &MechanismQuality {
    solution.mechanism.quality.as_ref().unwrap()
}

#[track_caller]
fn assert_near(solution: &MtSolution, truth: &MomentTensor, angle_deg: f64, log_size: f64) {
    let found = solution.mechanism.tensor;
    let ratio = found.scalar_moment().unwrap().value() / truth.scalar_moment().unwrap().value();
    let (angle, size) = (found.angle_deg(truth).unwrap(), ratio.log10());
    assert!(
        angle < angle_deg && size.abs() < log_size,
        "{angle} degrees, size {size}: {:?}",
        quality(solution)
    );
    assert!(solution.is_resolved(), "{:?}", quality(solution));
}

#[test]
fn shear_collapse_and_opening_are_recovered() {
    for slope_deg in [0.0, -80.0, 60.0] {
        let truth = source(slope_deg);
        let mine = Mine::new(&truth, &directions(15, 180.0), brune(250.0));
        assert_near(&mine.invert(&MtSettings::default()).unwrap(), &truth, 0.5, 0.01);
        let amplitudes = by(InversionMethod::Amplitude);
        assert_near(&mine.invert(&amplitudes).unwrap(), &truth, 3.0, 0.04);
        assert_near(
            &mine.invert(&with(amplitudes, |s| s.s_amplitudes = false)).unwrap(),
            &truth,
            5.0,
            0.04,
        );
    }
}

#[test]
fn size_is_unbiased_whatever_the_pulse() {
    let (truth, array) = (source(-30.0), directions(15, 180.0));
    let paper = in_band(30.0, 80.0);
    let slow = Mine::new(&truth, &array, brune(70.0)).invert(&paper).unwrap();
    assert_near(&slow, &truth, 1.0, 0.02);
    assert_abs_diff_eq!(quality(&slow).corner_hz.unwrap(), 70.0, epsilon = 3.0);

    let gaussian =
        Mine::new(&truth, &array, |hz| (-0.5 * (TAU * hz * 0.0015).powi(2)).exp().into());
    assert_near(&gaussian.invert(&paper).unwrap(), &truth, 1.0, 0.02);
    let as_impulse = gaussian.invert(&with(paper.clone(), |s| s.corner_hz = Some(1e9))).unwrap();
    assert!(as_impulse.mechanism.tensor.scalar_moment().unwrap().value() < 0.92e8);

    let slower = Mine::new(&truth, &array, brune(30.0)).invert(&paper).unwrap();
    assert!(quality(&slower).flags.contains(&Flag::TensorSizeUncertain));
}

#[test]
fn clock_errors_are_aligned_without_picks() {
    let (mut mine, mut rng) = (mine(), Rng::new(1));
    mine.event.picks.clear();
    let delays: Vec<f64> = (0..15)
        .map(|sensor| if sensor == 3 { 0.007 } else { rng.uniform(-0.003, 0.003) })
        .collect();
    for record in &mut mine.records {
        for component in &mut record.components {
            component.trace.start = component.trace.start.plus_seconds(delays[record.sensor]);
        }
    }
    let paper = in_band(30.0, 80.0);
    let solution = mine.invert(&paper).unwrap();
    assert_near(&solution, &source(-30.0), 1.5, 0.03);
    let shift = |station: &str| {
        solution.waveforms.iter().find(|fit| fit.channel.sensor.station == station).unwrap().shift_s
    };
    assert_abs_diff_eq!(shift("S03") - shift("S00"), delays[3] - delays[0], epsilon = 2e-4);
    let unaligned = mine.invert(&with(paper, |s| s.max_shift_s = Some(0.0))).unwrap();
    assert!(
        quality(&unaligned).variance_reduction_pct
            < quality(&solution).variance_reduction_pct - 10.0
    );
}

#[test]
fn picks_mend_a_wrong_origin_time() {
    let mut mine = mine();
    mine.event.origin.time = mine.event.origin.time.plus_seconds(0.064);
    for method in METHODS {
        assert_near(&mine.invert(&by(method)).unwrap(), &source(-30.0), 3.0, 0.04);
    }
}

#[test]
fn picks_that_are_half_a_period_off_do_not_reverse_the_tensor() {
    for error_s in [-0.004, 0.004] {
        let mut mine = mine();
        mine.event.picks.iter_mut().for_each(|pick| pick.time = pick.time.plus_seconds(error_s));
        assert_near(&mine.invert(&in_band(75.0, 200.0)).unwrap(), &source(-30.0), 1.0, 0.03);
    }
}

#[test]
fn one_wild_pick_does_not_move_its_sensor() {
    let mut mine = mine();
    mine.event.picks[0].time = mine.event.picks[0].time.plus_seconds(-0.05);
    let solution = mine.invert(&with(MtSettings::default(), |s| s.drop_sensors = 0)).unwrap();
    assert!(quality(&solution).variance_reduction_pct > 99.0);
}

#[test]
fn an_event_in_another_grid_asks_for_no_data() {
    let mut mine = mine();
    mine.event.origin.position.north += 7e6;
    let settings = MtSettings::default();
    assert_eq!(Recordings::span(&mine.event, &mine.times, &settings).seconds(), 0.0);
    assert_eq!(
        Recordings::new(&mine.event, &mine.records, &mine.times, &settings).unwrap_err(),
        Error::TooFar
    );
}

#[test]
fn a_reversed_sensor_and_a_wrong_gain_are_left_out() {
    let mut mine = Mine::new(&source(-30.0), &directions(18, 180.0), brune(250.0));
    mine.change(|sensor| sensor == 6, |sample| -sample);
    mine.change(|sensor| sensor == 4, |sample| 1000.0 * sample);
    for method in METHODS {
        let solution = mine.invert(&by(method)).unwrap();
        assert_near(&solution, &source(-30.0), 6.0, 0.05);
        for station in ["S04", "S06"] {
            assert!(
                solution.rejected.iter().any(|row| row.name.contains(station)),
                "{method} keeps {station}"
            );
        }
    }
    assert_eq!(quality(&mine.invert(&MtSettings::default()).unwrap()).sensors, 15);
}

#[test]
fn a_band_in_which_no_wave_forms_or_is_heard_is_refused() {
    let mine = mine();
    let rock = mine.times.rock_at(mine.event.origin.position).unwrap();
    let check = |settings: MtSettings| settings.check_band(mine.times.sensors(), &rock);
    for (high, cause) in [(0.1, "no wave forms"), (1.0, "instruments hear")] {
        let refusal = check(in_band(0.1 * high, high)).unwrap_err();
        assert!(refusal.field == "band_hz" && refusal.allowed.contains(cause), "{refusal}");
    }
    assert!(check(in_band(3.0, 8.0)).is_ok());
    assert!(check(with(in_band(0.01, 0.1), |s| s.method = InversionMethod::Amplitude)).is_ok());
}

#[test]
fn the_listed_corner_serves_where_an_earlier_event_hides_the_spectrum() {
    let mut mine = mine();
    // Three times the event itself, 90 ms earlier.
    for component in mine.records.iter_mut().flat_map(|record| &mut record.components) {
        let samples = component.trace.samples_mut();
        (0..samples.len() - 270).for_each(|i| samples[i] += 3.0 * samples[i + 270]);
    }
    let settings = by(InversionMethod::Amplitude);
    assert_eq!(mine.invert(&settings).unwrap_err(), Error::NoSignal);
    mine.event.source.corner = Some(Frequency::new(250.0).unwrap());
    assert_near(&mine.invert(&settings).unwrap(), &source(-30.0), 5.0, 0.06);
}

#[test]
fn constraints_hold() {
    let (crush, shear) = (mine(), Mine::new(&source(0.0), &directions(15, 180.0), brune(250.0)));
    for method in METHODS {
        let shares = |constraint| {
            crush.invert(&with(by(method), |s| s.constraint = constraint)).unwrap().mechanism.shares
        };
        assert!(shares(Constraint::Full).iso_pct < -30.0);
        assert!(
            shares(Constraint::Deviatoric).iso_pct.abs() < 1e-9
                && shares(Constraint::Deviatoric).clvd_pct < -20.0
        );
        assert!(shares(Constraint::DoubleCouple).dc_pct > 99.999);
        assert_near(
            &shear.invert(&with(by(method), |s| s.constraint = Constraint::DoubleCouple)).unwrap(),
            &source(0.0),
            2.0,
            0.04,
        );
    }
}

#[test]
fn errors_are_seeded_and_grow_with_the_noise() {
    let mine = mine();
    for method in METHODS {
        let errors = |repeats, noise_pct, seed| {
            quality(
                &mine
                    .invert(&with(by(method), |s| {
                        (s.repeats, s.noise_pct, s.seed) = (repeats, noise_pct, seed)
                    }))
                    .unwrap(),
            )
            .errors
        };
        let usual = errors(100, 30.0, 1).unwrap();
        assert_eq!(errors(100, 30.0, 1), Some(usual));
        assert_ne!(errors(100, 30.0, 2), Some(usual));
        let tenth = errors(100, 3.0, 1).unwrap();
        for ratio in [
            usual.axes_deg() / tenth.axes_deg(),
            usual.iso_pct / tenth.iso_pct,
            usual.dc_pct / tenth.dc_pct,
        ] {
            assert!((6.0..16.0).contains(&ratio), "{method}: {ratio}");
        }
        assert_eq!(errors(0, 30.0, 1), None);
    }
}

#[test]
fn unresolved_tensors_are_flagged_or_refused() {
    let (mut drowned, mut rng) = (mine(), Rng::new(2));
    drowned.change(|_| true, |_| rng.normal());
    let cluster = Mine::new(&source(-30.0), &directions(9, 8.0), brune(250.0));
    let [two, five] =
        [2, 5].map(|count| Mine::new(&source(-30.0), &directions(count, 180.0), brune(250.0)));
    for method in METHODS {
        let flags = |mine: &Mine| quality(&mine.invert(&by(method)).unwrap()).flags.clone();
        assert!(
            [Flag::TensorUnresolved, Flag::TensorPoorCoverage]
                .iter()
                .all(|flag| flags(&cluster).contains(flag))
        );
        assert!(flags(&five).contains(&Flag::TensorFewSensors));
        assert!(matches!(two.invert(&by(method)), Err(Error::TooFewSensors { sensors: 2, .. })));
        let forced = with(in_band(30.0, 80.0), |s| (s.method, s.corner_hz) = (method, Some(250.0)));
        for settings in [by(method), forced] {
            assert!(!drowned.invert(&settings).is_ok_and(|solution| solution.is_resolved()));
        }
    }
    let beyond = five.invert(&in_band(1e6, 2e6)).unwrap_err();
    assert!(
        beyond.to_string().contains("at most 1050.0 Hz for data sampled at 3000 Hz"),
        "{beyond}"
    );
}

#[test]
fn each_unusable_channel_is_explained_and_costs_only_itself() {
    let mut mine = mine();
    let origin = mine.event.origin.time;
    mine.records[1].components[0].channel.axis = None;
    mine.records[2].components[0].channel.response = None;
    mine.records[4].components[0].clipped.push(TimeSpan::new(origin, origin.plus_seconds(0.1)));
    let cut = mine.records[5].components[0]
        .trace
        .cut(TimeSpan::new(origin.plus_seconds(-0.2), origin.plus_seconds(0.02)));
    mine.records[5].components[0].trace = cut.unwrap();
    mine.change(|sensor| sensor == 7, |_| 12.0);
    mine.change(|sensor| sensor == 8, |_| f64::NAN);
    let recordings = mine.recordings(&MtSettings::default());
    let reasons: Vec<_> = recordings.rejected().iter().map(|row| row.reason.as_str()).collect();
    assert_eq!(
        reasons,
        ["no_orientation", "no_sensitivity", "clipped", "gap", "dead", "not_finite"]
    );
    assert_near(&recordings.invert(Some(&mine.greens)).unwrap(), &source(-30.0), 1.0, 0.02);
}

/// A ray that leaves east and arrives upwards carries SH unchanged, and turns SV with it.
#[test]
fn s_motion_follows_a_bent_ray() {
    let ray = Ray::along(
        vec![Point::new(0.0, 0.0, 0.0), Point::new(100.0, 0.0, 0.0), Point::new(100.0, 0.0, 100.0)],
        0.06,
    )
    .unwrap();
    let (hard, soft) = (Rock::new(6000.0, 3600.0).unwrap(), Rock::new(2000.0, 900.0).unwrap());
    let tensor = MomentTensor::from_enu([0.0, 0.0, 0.0, 3.0, 5.0, 0.0]);
    let predicted = |axis| {
        let amplitude = PulseArea::new(
            SensorId::new("", "A", "").channel("1"),
            Phase::S,
            0.0,
            axis,
            &ray,
            hard,
            soft,
        )
        .unwrap();
        amplitude.predicted_m_s(&tensor) * 2.0 * TAU * hard.density() * 3600f64.powi(3) * 200.0
    };
    // A quarter of the impedance doubles the motion.
    assert_abs_diff_eq!(predicted(Vector::new(0.0, 1.0, 0.0)), 6.0, epsilon = 1e-9);
    assert_abs_diff_eq!(predicted(Vector::new(-1.0, 0.0, 0.0)), 10.0, epsilon = 1e-9);
    assert_abs_diff_eq!(predicted(Vector::new(0.0, 0.0, 1.0)), 0.0, epsilon = 1e-9);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn any_tensor_of_any_size_is_recovered(components in proptest::array::uniform6(-1.0..1.0f64), power in 0..16) {
        let truth = MomentTensor::from_ned(components) * 10f64.powi(power);
        let mine = Mine::new(&truth, &directions(12, 180.0), brune(300.0));
        assert_near(&mine.invert(&MtSettings::default()).unwrap(), &truth, 0.5, 0.01);
        assert_near(&mine.invert(&by(InversionMethod::Amplitude)).unwrap(), &truth, 5.0, 0.05);
    }
}
