//! Damaged caches and settings that cannot work.

use crate::common::Sandbox;
use crate::small_mine::{SmallMine, miniseed};

/// A project of one event, with these further settings.
fn mine(settings: &str) -> Sandbox {
    let (sandbox, mine) = (Sandbox::new(), SmallMine::new());
    mine.set_up(&sandbox, "mine");
    sandbox.write("mine/waveforms/all", miniseed(&mine.between(7.0, 8.5)));
    sandbox.write("mine/seis.toml", sandbox.read("mine/seis.toml") + settings);
    sandbox
}

/// Changes one bit in the middle of a cached file with this ending, and returns its path and content.
fn damage(sandbox: &Sandbox, ending: &str) -> (std::path::PathBuf, Vec<u8>) {
    let folders = std::fs::read_dir(sandbox.path("cache")).unwrap();
    let files = folders.flat_map(|folder| std::fs::read_dir(folder.unwrap().path()).unwrap());
    let mut paths = files.map(|file| file.unwrap().path());
    let path = paths.find(|path| path.extension().is_some_and(|e| e == ending)).unwrap();
    let sound = std::fs::read(&path).unwrap();
    let mut bytes = sound.clone();
    bytes[sound.len() / 2] ^= 0x40;
    std::fs::write(&path, bytes).unwrap();
    (path, sound)
}

#[test]
fn a_damaged_cache_is_rebuilt_with_a_warning() {
    let sandbox = mine("[model]\nspacing = 20\n[greens]\nspacing_m = 40\nabsorbing_cells = 4\n");
    for (command, ending) in [("model", "grid"), ("greens", "sgt")] {
        sandbox.ok([command, "mine"]);
        let (path, sound) = damage(&sandbox, ending);
        let outcome = sandbox.run([command, "mine", "--quiet"]);
        assert!(
            outcome.status == Some(0) && outcome.stderr.contains("in the cache"),
            "{outcome:?}"
        );
        assert!(std::fs::read(&path).unwrap() == sound, "{command}");
        assert!(!sandbox.run([command, "mine"]).stderr.contains("in the cache"));
    }
}

#[test]
fn settings_that_cannot_work_are_refused_at_their_lines() {
    for (settings, command, words) in [
        ("[[import]]\nsample_rate = 1e8", "process", "line 7: sample_rate"),
        ("[pick]\ntime_scale_s = 600", "process", "line 8: time_scale_s"),
        ("[scan]\nbands_hz = [[3000, 5000]]", "scan", "line 8: bands_hz"),
    ] {
        let error = mine(settings).fails([command, "mine", "--out", "out"]);
        assert!(error.contains(words), "{error}");
    }
    let slow = mine("[model]\nspacing = 20\n[greens]\nmax_hours = 1e-9\n");
    assert!(slow.fails(["greens", "mine"]).contains("max_hours"));
    slow.ok(["greens", "mine", "--estimate"]);
}
