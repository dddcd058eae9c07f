//! Where waveforms come from.

use std::collections::BTreeMap;

use crate::id::ChannelId;
use crate::rate::SampleRate;
use crate::rejection::{Rejection, RejectionKind};
use crate::time::TimeSpan;
use crate::trace::Trace;

/// Waveforms that can be read a window at a time, from several threads: files, a database, or
/// traces in memory.
///
/// A slice or vector of [`Trace`]s is one. They may come in any order and be cut anywhere: those of
/// a channel that follow each other within half a sample are joined, and where they overlap the
/// one that begins first is used.
pub trait WaveformSource: Sync {
    /// When each channel has data, with one entry for a channel.
    fn recordings(&self) -> Vec<Recording>;

    /// The samples whose times lie in `span`, of the channels that are `wanted`.
    fn excerpt(&self, span: TimeSpan, wanted: &dyn Fn(&ChannelId) -> bool) -> Excerpt;

    /// What is known to be left out before any samples are read, such as a file that is no waveform.
    fn problems(&self) -> Vec<Rejection> {
        Vec::new()
    }
}

/// When one channel of a [`WaveformSource`] has data.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recording {
    /// The channel.
    pub id: ChannelId,
    /// Its sample rate; the highest, if that changes.
    pub rate: SampleRate,
    /// Its gapless spans, each from its first sample to one period after its last.
    pub spans: Vec<TimeSpan>,
}

impl Recording {
    /// The recording of a channel.
    pub fn new(id: ChannelId, rate: SampleRate, spans: Vec<TimeSpan>) -> Self {
        Self { id, rate, spans }
    }
}

/// What a [`WaveformSource`] holds within one span of time.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Excerpt {
    /// One trace for each gapless piece of a channel, in counts.
    pub traces: Vec<Trace>,
    /// The damage that was met in reading them, with the times that it costs.
    pub rejected: Vec<Rejection>,
}

impl Excerpt {
    /// These traces, and what could not be read beside them.
    pub fn new(traces: Vec<Trace>, rejected: Vec<Rejection>) -> Self {
        Self { traces, rejected }
    }
}

/// The part of a trace that no earlier trace of its channel holds.
struct Piece<'a> {
    trace: &'a Trace,
    /// The number of samples at its start that are held already.
    repeated: usize,
    /// Whether it carries on from the piece before, at the same rate.
    continues: bool,
}

impl Piece<'_> {
    fn span(&self) -> TimeSpan {
        TimeSpan::new(self.trace.time_of(self.repeated), self.trace.span().end)
    }

    fn samples(&self) -> &[f64] {
        &self.trace.samples()[self.repeated..]
    }
}

/// Each channel's traces in the order of their starts.
fn pieces<'a>(traces: impl Iterator<Item = &'a Trace>) -> BTreeMap<&'a ChannelId, Vec<Piece<'a>>> {
    let mut channels = BTreeMap::<_, Vec<Piece<'a>>>::new();
    for trace in traces.filter(|trace| !trace.samples().is_empty()) {
        channels.entry(&trace.id).or_default().push(Piece { trace, repeated: 0, continues: false });
    }
    for pieces in channels.values_mut() {
        pieces.sort_by_key(|piece| piece.trace.start);
        let mut last: Option<&Trace> = None;
        for piece in pieces {
            let trace = piece.trace;
            if let Some(last) = last {
                let seam = TimeSpan::new(last.span().end, last.span().end);
                let half_s = 0.5 * trace.rate.period_s();
                let seam = seam.widened(half_s, half_s);
                piece.repeated = trace.indices(seam).start;
                piece.continues = trace.rate == last.rate && piece.span().start < seam.end;
            }
            if !piece.samples().is_empty() {
                last = Some(trace);
            }
        }
    }
    channels
}

/// The runs of pieces that have no gap between them.
fn runs<'p, 'a>(pieces: &'p mut Vec<Piece<'a>>) -> impl Iterator<Item = &'p [Piece<'a>]> {
    pieces.retain(|piece| !piece.samples().is_empty());
    pieces.chunk_by(|_, next| next.continues)
}

impl WaveformSource for [Trace] {
    fn recordings(&self) -> Vec<Recording> {
        let recording = |(id, mut pieces): (&ChannelId, Vec<Piece<'_>>)| {
            let rates = pieces.iter().map(|piece| piece.trace.rate);
            let rate = rates.max_by(|a, b| a.hz().total_cmp(&b.hz()))?;
            let spans = runs(&mut pieces)
                .map(|run| TimeSpan::new(run[0].span().start, run[run.len() - 1].span().end));
            Some(Recording::new(id.clone(), rate, spans.collect()))
        };
        pieces(self.iter()).into_iter().filter_map(recording).collect()
    }

    fn excerpt(&self, span: TimeSpan, wanted: &dyn Fn(&ChannelId) -> bool) -> Excerpt {
        let near = self.iter().filter(|t| t.span().overlap(span).is_some() && wanted(&t.id));
        let mut traces = Vec::new();
        for (id, mut pieces) in pieces(near) {
            for run in runs(&mut pieces) {
                let (first, rate) = (&run[0], run[0].trace.rate);
                let skipped = first.trace.indices(span).start.max(first.repeated);
                let start = first.trace.time_of(skipped);
                let mut missing = usize::try_from(rate.index_from(start, span.end)).unwrap_or(0);
                let rest = run[1..].iter().map(Piece::samples);
                let mut samples = Vec::new();
                for part in std::iter::once(&first.trace.samples()[skipped..]).chain(rest) {
                    let part = &part[..part.len().min(missing)];
                    samples.extend_from_slice(part);
                    missing -= part.len();
                }
                if !samples.is_empty() {
                    traces.push(Trace::new(id.clone(), start, rate, samples));
                }
            }
        }
        Excerpt::new(traces, Vec::new())
    }

    fn problems(&self) -> Vec<Rejection> {
        let overlap = |Piece { trace, repeated, .. }: Piece<'_>| {
            let detail = "two traces hold this time; the one that begins first is used";
            (repeated > 0).then(|| {
                Rejection::new(RejectionKind::Channel, &trace.id, "overlap", detail)
                    .during(TimeSpan::new(trace.start, trace.time_of(repeated)))
            })
        };
        pieces(self.iter()).into_values().flatten().filter_map(overlap).collect()
    }
}

macro_rules! source_by_deref {
    ($(impl$(<$generic:ident>)? for $type:ty;)+) => {$(
        impl$(<$generic: WaveformSource + ?Sized>)? WaveformSource for $type {
            fn recordings(&self) -> Vec<Recording> {
                (**self).recordings()
            }

            fn excerpt(&self, span: TimeSpan, wanted: &dyn Fn(&ChannelId) -> bool) -> Excerpt {
                (**self).excerpt(span, wanted)
            }

            fn problems(&self) -> Vec<Rejection> {
                (**self).problems()
            }
        }
    )+};
}
source_by_deref! {
    impl for Vec<Trace>;
    impl<S> for &S;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::id::SensorId;
    use crate::rng::Rng;
    use crate::time::Time;

    /// Each sample holds its own index. The period, 1/6000 s, is no whole number of nanoseconds.
    fn ramp(samples: std::ops::Range<usize>) -> Trace {
        let rate = SampleRate::new(6000, 1).unwrap();
        let start = rate.time_of(Time::EPOCH, samples.start as i64);
        let id = SensorId::new("XM", "S1", "").channel("GPZ");
        Trace::new(id, start, rate, samples.map(|index| index as f64).collect::<Vec<_>>())
    }

    #[test]
    fn an_excerpt_does_not_depend_on_cuts_order_or_repeats() {
        let mut rng = Rng::new(1);
        let whole = ramp(0..600);
        for _ in 0..200 {
            let mut cuts: Vec<usize> = (0..6).map(|_| rng.below(600)).chain([0, 600]).collect();
            cuts.sort_unstable();
            let mut traces: Vec<_> =
                cuts.windows(2).rev().map(|cut| ramp(cut[0]..cut[1])).collect();
            traces.insert(rng.below(7), ramp(rng.below(300)..300 + rng.below(300)));
            let mut time = || Time::EPOCH.plus_seconds(rng.uniform(-0.01, 0.11));
            let span = TimeSpan::new(time(), time());

            let found = traces.excerpt(span, &|_| true).traces;
            let expected = whole.cut(span);
            assert_eq!(found.len(), expected.iter().count());
            for (found, expected) in found.iter().zip(&expected) {
                assert_eq!(found.samples(), expected.samples());
                assert!(found.start.nanos().abs_diff(expected.start.nanos()) <= 1);
            }
            assert_eq!(traces.recordings()[0].spans.len(), 1);
            assert_eq!(traces.problems()[0].reason, "overlap");
        }
    }

    #[test]
    fn one_missing_sample_is_a_gap() {
        let traces = vec![ramp(0..10), ramp(11..20)];
        assert_eq!(traces.excerpt(TimeSpan::ALL, &|_| true).traces, traces);
        assert_eq!(traces.recordings()[0].spans, [traces[0].span(), traces[1].span()]);
        assert_eq!(traces.problems(), []);
        assert_eq!(traces.excerpt(TimeSpan::ALL, &|_| false).traces, []);
    }
}
