//! What the summary says of ML.

use crate::common::Sandbox;

#[test]
fn the_summary_names_the_default_formula_and_no_other() {
    let sandbox = Sandbox::new();
    assert!(sandbox.ok(["demo", "m", "--seconds", "10"]).contains("one coal mine"));
    let own = "[source.modified_ml]\na = 0.3\nb = 0.5\nc = -6";
    sandbox.write("m/seis.toml", format!("{}\n{own}", sandbox.read("m/seis.toml")));
    assert!(!sandbox.ok(["process", "m", "--out", "out"]).contains("coal mine"));
}
