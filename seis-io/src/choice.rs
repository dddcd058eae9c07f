//! Settings that choose among a few words.

/// An enum whose variants are spelt alike in settings files and on command lines.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident, $key:literal {
        $($(#[$variant_doc:meta])* $variant:ident = $word:literal),+ $(,)?
    }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* #[cfg_attr(feature = "serde", serde(rename = $word))] $variant),+
        }

        impl std::str::FromStr for $name {
            type Err = seis_core::Invalid;

            fn from_str(text: &str) -> Result<Self, seis_core::Invalid> {
                match text.to_ascii_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(seis_core::Invalid::new($key, text, [$($word),+].join(" or "))),
                }
            }
        }
    };
}

#[cfg(feature = "tables")]
pub(crate) use choice;

choice! {
    /// The order in a date that ends with the year.
    DateOrder, "date_order" {
        /// `dmy`: 31/12/2024
        DayFirst = "dmy",
        /// `mdy`: 12/31/2024
        MonthFirst = "mdy",
    }
}
