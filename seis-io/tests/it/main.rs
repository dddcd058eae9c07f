//! Tests through the public interface.

#[cfg(all(
    feature = "json",
    feature = "toml",
    feature = "nonlinloc",
    feature = "quakeml",
    feature = "stationxml"
))]
mod exchange;
#[cfg(all(feature = "nonlinloc", feature = "quakeml"))]
mod foreign_events;
#[cfg(feature = "stationxml")]
mod foreign_stations;
#[cfg(feature = "tables")]
mod logs_and_catalogues;
#[cfg(all(feature = "grids", feature = "meshes"))]
mod meshes_and_grids;
#[cfg(feature = "meshes")]
mod meshes_as_drawn;
#[cfg(all(feature = "json", feature = "nonlinloc", feature = "quakeml", feature = "stationxml"))]
mod metadata_corpus;
#[cfg(feature = "meshes")]
mod plans;
#[cfg(feature = "tables")]
mod sites;
#[cfg(all(feature = "tables", feature = "toml"))]
mod tables;
#[cfg(feature = "waveforms")]
mod waveforms;
#[cfg(feature = "workbooks")]
mod workbooks;

#[cfg(all(feature = "waveforms", feature = "nonlinloc", feature = "quakeml", feature = "toml"))]
#[test]
fn every_public_type_can_be_shown_and_shared() {
    use seis_io::{catalogue::*, nonlinloc::*, sensors::*, table::*, waveform::*, *};
    fn shareable<T: std::fmt::Debug + Send + Sync>() {}
    shareable::<(Error, Geographic, MineGrid, Note, Noted<()>)>();
    shareable::<(Place, Problem, TomlFile, Bulletin, BulletinEntry)>();
    shareable::<(CatalogueEntry, EventMechanism, EventPicks, LoggedBlast, QuakeMlWriter<Vec<u8>>)>(
    );
    shareable::<(NonLinLocGrid, Inventory, Cell<'_>, CodePage, Column<'_>)>();
    shareable::<(DateOrder, DecimalMark, LengthUnit, PositionColumns<'_>, Row<'_>)>();
    shareable::<(Table, TableOptions, TableWriter<Vec<u8>>, TimeColumn<'_>, TimeZone)>();
    shareable::<(Unit, XAxis, ZAxis, Archive, ArchiveWindow)>();
    shareable::<(Coverage, Damage, ImportRule, MiniseedEncoding, MiniseedRecord)>();
    shareable::<(SampleSummary, StoredTrace, WaveformFile, WaveformFormat, WaveformWriter)>();
}
