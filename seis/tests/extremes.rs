//! Extreme arguments for every public function that takes a length, a count or an index: each must answer or refuse.
//!
//! Lengths that are possible but would fill the memory are left out.
#![cfg(feature = "pipeline")]

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use seis::io::table::Cell;
use seis::io::waveform::{WaveformFormat, WaveformWriter};
use seis::locate::{
    AmplitudeLocator, BackProjector, BandAmplitude, CorrectedTimes, GridTimes, LayeredTimes,
    LocateSettings, Locator, ScanSettings, Scanner, delay_and_stack,
};
use seis::pick::{
    Associator, NoiseModel, PickSettings, Picker, Threshold, Trigger, clean, coincidences,
};
use seis::signal::{self, Filter, RealFft};
use seis::solve::{LeastSquares, Search};
use seis::source::{Megf, Sizer, SourceSettings, SpectralShape, Spectrum};
use seis::stats::{ClusterSettings, MagnitudeScale, OmoriFit, OmoriSequence, Selection};
use seis::wave::{Medium, Reciprocity, Scenario, Simulation, SolverSettings};
use seis::*;

fn extreme() -> impl Strategy<Value = usize> {
    let huge = [1 << 33, 1 << 53, usize::MAX / 2, usize::MAX / 2 + 1, usize::MAX - 1, usize::MAX];
    prop_oneof![0..4_usize, 4..80_usize, prop::sample::select(huge.to_vec()), Just(usize::MAX)]
}

fn samples() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(-1.0..1.0, 0..60)
}

fn rock() -> Rock {
    Rock::new(5900.0, 3400.0).unwrap()
}

/// A sensor at each corner of a cube of 100 m.
fn times() -> StraightRays {
    let sensor = |n: usize| {
        let corner = Point::from([1, 2, 4].map(|bit| if n & bit == 0 { 0.0 } else { 100.0 }));
        Sensor::new(SensorId::new("XM", format!("S{n}"), ""), corner, vec![Channel::new("GPZ")])
    };
    StraightRays::new(SensorArray::new((0..8).map(sensor).collect()).unwrap(), rock())
}

fn trace(samples: Vec<f64>) -> Trace {
    let id = SensorId::new("XM", "S0", "").channel("GPZ");
    Trace::new(id, Time::EPOCH, SampleRate::new(1000, 1).unwrap(), samples)
}

fn rock_grid() -> RockGrid {
    let shape = GridShape::new(Point::default(), 10.0, [11; 3]).unwrap();
    RockGrid::new(Grid::from_fn(shape, |_| 0), vec![Some(rock())]).unwrap()
}

fn impatient(_task: &str, _done: u64, _total: u64) -> bool {
    false
}

#[test]
fn every_lag_can_be_asked_for() {
    let all = signal::cross_correlate(&[1.0, 2.0], &[3.0, 4.0], usize::MAX);
    assert_eq!(all, [0.0, 6.0, 11.0, 4.0, 0.0]);
}

#[test]
fn no_machine_starts_endless_threads() {
    assert!(!parallel::set_threads(usize::MAX));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, cases: 128, ..Default::default() })]

    #[test]
    fn signal_tools(n in extreme(), m in extreme(), mut a in samples(), b in samples()) {
        let lags = signal::cross_correlate(&a, &b, n);
        let product: f64 = a.iter().zip(&b).map(|(a, b)| a * b).sum();
        prop_assert!((lags[lags.len() / 2] - product).abs() < 1e-9);
        prop_assert!(signal::best_lag(&a, &b, n).is_none_or(|lag| lag.samples.abs() <= n as f64));
        for filter in [Filter::lowpass(n, 10.0, 100.0), Filter::highpass(n, 10.0, 100.0), Filter::bandpass(n, 5.0, 10.0, 100.0)] {
            prop_assert_eq!(filter.is_ok(), (1..=16).contains(&n));
        }
        prop_assert!(signal::fast_len(n) >= n);
        prop_assert_eq!(RealFft::try_new(n).is_ok(), n < 80);
        let fft = RealFft::new(n);
        prop_assert_eq!(fft.inverse(&fft.forward(&a)).len(), fft.samples());
        prop_assert_eq!(signal::interpolate(&a, 0.0, 0.5, n).ok().map(|x| x.len()), (n < 80).then_some(n));
        signal::taper_ends(&mut a, n, m);
        prop_assert!(a.iter().all(|x| x.abs() <= 1.0));
    }

    #[test]
    fn solvers(n in extreme(), m in extreme()) {
        let mut system = LeastSquares::new(n);
        (0..3).for_each(|k| system.add(&[1.0], f64::from(k), 1.0));
        let fit = system.solve();
        prop_assert_eq!(fit.is_some(), n == 1);
        prop_assert!(m == 0 || fit.and_then(|fit| fit.standard_error(m)).is_none());
        let search = Search::new([1.0], [1.0]).with_max_iterations(m);
        prop_assert_eq!(search.levenberg_marquardt(n, |&[x], out| out.fill(x)).is_some(), n < 80);
        let exact = search.levenberg_marquardt_with_jacobian(n, |&[x], out, slopes| {
            out.fill(x);
            slopes.fill([1.0]);
        });
        prop_assert_eq!(exact.is_some(), n < 80);
        prop_assert!(search.nelder_mead(|&[x]| x * x).is_some());
        prop_assert!(seis::Rng::new(m as u64).below(n) < n.max(1));
    }

    #[test]
    fn grids_and_times(nodes in [extreme(), extreme(), extreme()], n in extreme(), whole in any::<[u32; 3]>(), nanos in any::<i64>()) {
        let made = GridShape::new(Point::default(), 1.0, nodes);
        prop_assert_eq!(made.is_ok(), nodes.iter().all(|count| (1..80).contains(count)));
        let shape = GridShape::new(Point::default(), 1.0, [3, 4, 5]).unwrap();
        prop_assert_eq!(shape.index(shape.node(n)), n);
        let _ = shape.index(nodes);
        prop_assert!(shape.position(nodes).is_finite());
        prop_assert_eq!(Sampling::new(0.0, 100.0, n).is_ok(), (1..80).contains(&n));
        let sampling = Sampling::new(0.0, 100.0, 4).unwrap();
        prop_assert!(sampling.time_s(n) >= 0.0);
        let receiver = Receiver::new(Point::default(), Vector::new(0.0, 0.0, 1.0));
        let coverage = StrainCoverage::new(receiver, shape, n, sampling, 10.0);
        let table = StrainTable::new(coverage, vec![whole[0]], vec![1.0], vec![1; 24]);
        prop_assert_eq!(table.is_ok(), (1..80).contains(&n));
        prop_assert!(trace(Vec::new()).time_of(n) >= Time::EPOCH);
        if let Ok(rate) = SampleRate::new(whole[0], whole[1]) {
            let start = Time::from_nanos(nanos);
            prop_assert!(rate.time_of(start, i64::MIN) <= start && start <= rate.time_of(start, i64::MAX));
            prop_assert!(start.plus_nanos(i64::MIN) <= start && start <= start.plus_nanos(i64::MAX));
        }
        prop_assert!(Time::from_date(whole[0] as i32, whole[1].max(13), whole[2]).is_err());
    }

    #[test]
    fn travel_times(sensor in extreme()) {
        let (sensors, layers) = (times().sensors().clone(), Layers::stepped(vec![Layer::new(200.0, rock())]).unwrap());
        let gridded = GridTimes::new(sensors.clone(), rock_grid(), layers.clone(), vec![None; 8]).unwrap();
        prop_assert!(gridded.table(sensor, Phase::P).is_none());
        let (layered, corrected) = (LayeredTimes::new(sensors, layers), CorrectedTimes::new(times(), &[]).unwrap());
        for model in [&times() as &dyn TravelTimes, &layered, &corrected, &gridded] {
            let source = Point::new(30.0, 40.0, 50.0);
            prop_assert_eq!(model.time(sensor, Phase::S, source).is_some(), sensor < 8);
            prop_assert_eq!(model.time_and_gradient(sensor, Phase::S, source).is_some(), sensor < 8);
            prop_assert_eq!(model.ray(sensor, Phase::S, source).is_some(), sensor < 8);
        }
    }

    #[test]
    fn locators(n in extreme(), m in extreme(), values in samples()) {
        let (times, rate) = (times(), SampleRate::new(1000, 1).unwrap());
        let volume = times.sensors().bounds();
        let mut settings = LocateSettings::default();
        settings.min_picks = n;
        prop_assert!(!Locator::new(&times, &settings).is_ok_and(|locator| locator.locate(&mut []).is_ok()));
        let by_amplitude = AmplitudeLocator::new(&times, volume, &[100.0]).unwrap();
        let amplitudes = [(n, m), (n, 0), (0, m)].map(|(sensor, band)| BandAmplitude::new(sensor, band, 1.0));
        prop_assert!(by_amplitude.locate(&amplitudes).is_err());
        let _ = by_amplitude.clone().calibrated(&[(Point::new(1.0, 2.0, 3.0), amplitudes.to_vec())]);
        prop_assert_eq!(by_amplitude.with_site_factors(n, &[1.0]).is_ok(), n < 8);
        prop_assert_eq!(delay_and_stack(&[&[1.0, 2.0]], &[m as u16], n).is_ok(), n < 80);

        let functions = [(n, trace(values.clone())), (m, trace(values))];
        let span = functions[0].1.span();
        let projector = BackProjector::new(&times, volume, 50.0, rate).unwrap();
        let found = [projector.stack(&functions, span), projector.correlate(&functions, span)];
        prop_assert!(n.min(m) < 8 || found == [None, None]);
        let mut settings = ScanSettings::default();
        settings.spacing_m = Some(100.0);
        let scanner = Scanner::new(&times, rate, None, &settings).unwrap();
        prop_assert!(scanner.events(&functions, &[span], |_| amplitudes.to_vec()).origins.is_empty());
    }

    #[test]
    fn pickers_and_sizers(n in extreme(), m in extreme(), values in samples()) {
        prop_assert!(n <= values.len() || NoiseModel::fit(&values, n).is_none());
        prop_assert!(Threshold::new(n, 3.0, 1.0).is_ok());
        let trigger = Trigger::new(n, TimeSpan::new(Time::EPOCH, Time::from_nanos(1)), 5.0);
        prop_assert_eq!(coincidences(&[trigger], m, 1.0).len(), usize::from(m <= 1));
        let mut settings = PickSettings::default();
        settings.min_sensors = Some(m);
        prop_assert_eq!(settings.check().is_ok(), (4..80).contains(&m));

        let times = times();
        let mut records = vec![Record::new(n, vec![Component::new(Channel::new("GPZ"), trace(values))])];
        let origin = Origin::new(Time::EPOCH, Point::new(30.0, 40.0, 50.0));
        let sizer = Sizer::new(&times, rock(), &SourceSettings::default()).unwrap();
        prop_assert!(sizer.size(&origin, &[], &records, &[]).parameters.mw.is_none());
        let recordings = mt::Recordings::new(&Event::new(origin.clone()), &records, &times, &mt::MtSettings::default());
        prop_assert!(recordings.unwrap().invert(None).is_err());
        let picker = Picker::new(&times, 1000.0, None, &PickSettings::default()).unwrap();
        prop_assert!(n < 8 || picker.pick(&records, &origin).is_empty());
        clean(&mut records);
        let nowhere = |_: &mut [Pick], _: &Origin| Err("nowhere");
        prop_assert!(picker.events(&mut records, nowhere).events.is_empty());
        prop_assert!(picker.survey(&mut records, &[[50.0, 200.0]]).unwrap().coincidences.is_empty());
        prop_assert!(Associator::from(picker).events_in(&records, &|_: &Record| Vec::new(), nowhere).events.is_empty());

        let brune = |corner: f64| Spectrum::new((1..20).map(|k| 20.0 * f64::from(k)).map(|hz| (hz, 1.0 / (1.0 + (hz / corner).powi(2))))).unwrap();
        let cluster = [vec![(n, brune(50.0))], vec![(m, brune(200.0))]];
        prop_assert_eq!(Megf::fit(&cluster, SpectralShape::BRUNE, &Silent).is_ok(), n == m);
        let mut settings = mt::MtSettings::default();
        (settings.repeats, settings.drop_sensors) = (n, m);
        prop_assert_eq!(settings.check().is_ok(), n < 80);
    }

    #[test]
    fn statistics_and_files(n in extreme()) {
        let event = Event::new(Origin::new(Time::EPOCH, Point::default()));
        prop_assert!(n == 0 || !Selection::default().with_min_picks(n).keeps(&event, MagnitudeScale::Mw));
        let mut settings = ClusterSettings::default();
        settings.min_events = Some(n);
        prop_assert_eq!(settings.check().is_ok(), (3..80).contains(&n));
        let sequence = OmoriSequence::new((1..12).map(|k| 0.01 * 1.7_f64.powi(k)), 0.0, 10.0).unwrap();
        let _ = OmoriFit::new(&[sequence.with_quiet_period(n, 100.0).unwrap(), OmoriSequence::new([0.5], 0.0, 1.0).unwrap().with_quiet_period(n, 1.0).unwrap()]);

        let _ = [Cell::decimals(0.1, n), Cell::significant(0.1, n)];
        prop_assert!(WaveformWriter::new(WaveformFormat::Sac).with_record_bytes(n).is_err());
        prop_assert_eq!(pipeline::Shard::new(n, n).is_ok(), (1..80).contains(&n));
    }

    #[test]
    fn simulations(n in extreme(), m in extreme()) {
        let mut scenario = Scenario::new(n as u64);
        (scenario.sensors, scenario.aftershocks) = (n, m);
        prop_assert_eq!(scenario.check().is_ok(), (1..80).contains(&n) && m < 80);
        let mut settings = SolverSettings::new([10.0, 30.0]);
        settings.absorbing_cells = n;
        prop_assert_eq!(settings.check().is_ok(), n == 0 || (4..80).contains(&n));
        settings.absorbing_cells = 0;
        let medium = Medium::new(&rock_grid(), &settings).unwrap();
        let mut simulation = Simulation::new(&medium).unwrap().with_threads(n);
        prop_assert!(simulation.advance(m, &impatient).is_err() && simulation.advance(1, &Silent).is_ok());
        let receiver = Receiver::new(Point::new(50.0, 50.0, 50.0), Vector::new(0.0, 0.0, 1.0));
        prop_assert!(Reciprocity::new(&medium).with_threads(n).compute(receiver, &impatient).is_err());
    }
}
