//! The account of what a format cannot hold.

use seis_core::ChannelId;

/// What a write would lose.
#[derive(Debug, Default)]
pub(crate) struct Losses(pub(crate) Vec<String>);

impl Losses {
    pub(crate) fn add(&mut self, id: &ChannelId, what: impl std::fmt::Display) {
        self.0.push(format!("{what}, for {id}"));
    }

    /// The four codes of `id` in printable ASCII without `forbidden`, cut to `widths`.
    pub(crate) fn codes(
        &mut self,
        id: &ChannelId,
        widths: [usize; 4],
        forbidden: &[char],
    ) -> [String; 4] {
        let codes = [&id.sensor.network, &id.sensor.station, &id.sensor.location, &id.code];
        let kept: [String; 4] = std::array::from_fn(|index| {
            let fit = |c: &char| matches!(c, ' '..='~') && !(index < 3 && forbidden.contains(c));
            codes[index]
                .trim()
                .chars()
                .filter(fit)
                .take(widths[index])
                .collect::<String>()
                .trim()
                .to_owned()
        });
        if kept.iter().ne(codes) {
            self.add(id, format_args!("the name becomes {}", kept.join(".")));
        }
        kept
    }
}
