//! Sets of instants.

use seis_core::{Time, TimeSpan};

/// A set of instants, held as sorted spans that neither overlap nor touch.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(from = "Vec<TimeSpan>")
)]
pub struct Spans(Vec<TimeSpan>);

impl Spans {
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = TimeSpan> + Clone + '_ {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// From the first instant to the last.
    pub fn extent(&self) -> Option<TimeSpan> {
        Some(TimeSpan::new(self.0.first()?.start, self.0.last()?.end))
    }

    pub fn seconds(&self) -> f64 {
        self.iter().fold(0.0, |sum, span| sum + span.seconds())
    }

    /// The whole of each span that reaches into `span`.
    pub fn meeting(&self, span: TimeSpan) -> impl DoubleEndedIterator<Item = TimeSpan> + '_ {
        let first = self.0.partition_point(|held| held.end <= span.start);
        let last = self.0.partition_point(|held| held.start < span.end).max(first);
        self.0[first..last].iter().copied()
    }

    /// The parts inside `span`.
    pub fn within(&self, span: TimeSpan) -> impl DoubleEndedIterator<Item = TimeSpan> + '_ {
        self.meeting(span).filter_map(move |held| held.overlap(span))
    }

    /// The parts of `span` outside the set.
    pub fn holes(&self, span: TimeSpan) -> impl Iterator<Item = TimeSpan> + '_ {
        let starts = std::iter::once(span.start).chain(self.within(span).map(|held| held.end));
        let ends = self.within(span).map(|held| held.start).chain([span.end]);
        starts.zip(ends).filter(|(start, end)| start < end).map(|(s, e)| TimeSpan::new(s, e))
    }

    pub fn covers(&self, span: TimeSpan) -> bool {
        self.holes(span).next().is_none()
    }

    pub fn and(&self, other: &Self) -> Self {
        self.iter().flat_map(|span| other.within(span)).collect()
    }

    pub fn or(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).collect()
    }

    pub fn without(&self, other: &Self) -> Self {
        self.iter().flat_map(|span| other.holes(span)).collect()
    }

    /// The end of the last span, or [`Time::MIN`].
    pub fn end(&self) -> Time {
        self.0.last().map_or(Time::MIN, |span| span.end)
    }
}

impl From<Vec<TimeSpan>> for Spans {
    fn from(mut spans: Vec<TimeSpan>) -> Self {
        spans.retain(|span| span.start < span.end);
        spans.sort();
        spans.dedup_by(|later, kept| {
            let touches = later.start <= kept.end;
            if touches {
                kept.end = kept.end.max(later.end);
            }
            touches
        });
        Self(spans)
    }
}

impl FromIterator<TimeSpan> for Spans {
    fn from_iter<I: IntoIterator<Item = TimeSpan>>(spans: I) -> Self {
        Vec::from_iter(spans).into()
    }
}

#[cfg(test)]
mod tests {
    use seis_core::Rng;

    use super::*;

    #[test]
    fn set_algebra_agrees_with_membership() {
        let mut rng = Rng::new(1);
        let mut random = || -> Vec<TimeSpan> {
            let mut time = || Time::from_nanos(rng.below(40) as i64);
            (0..5).map(|_| TimeSpan::new(time(), time())).collect()
        };
        for _ in 0..200 {
            let (a, b) = (random(), random());
            let (x, y) = (Spans::from(a.clone()), Spans::from(b.clone()));
            assert!(x.0.windows(2).all(|pair| pair[0].end < pair[1].start));
            for time in (0..40).map(Time::from_nanos) {
                let has = |spans: &[TimeSpan]| spans.iter().any(|span| span.contains(time));
                assert_eq!(has(&x.and(&y).0), has(&a) && has(&b));
                assert_eq!(has(&x.or(&y).0), has(&a) || has(&b));
                assert_eq!(has(&x.without(&y).0), has(&a) && !has(&b));
            }
        }
    }
}
