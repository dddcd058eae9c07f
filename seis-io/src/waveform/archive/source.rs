//! An archive as a source of waveforms for the chain.

use seis_core::{ChannelId, Excerpt, Recording, Rejection, TimeSpan, WaveformSource};

use crate::waveform::archive::Archive;

impl WaveformSource for Archive {
    fn recordings(&self) -> Vec<Recording> {
        let channels = self.coverage().iter();
        channels.map(|c| Recording::new(c.id.clone(), c.rate, c.spans.clone())).collect()
    }

    fn excerpt(&self, span: TimeSpan, wanted: &dyn Fn(&ChannelId) -> bool) -> Excerpt {
        let window = self.read_where(span, wanted);
        Excerpt::new(window.traces, window.rejected)
    }

    fn problems(&self) -> Vec<Rejection> {
        self.rejected()
    }
}
