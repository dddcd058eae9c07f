"""Check that each feature of each crate builds alone, and that features are real."""

import json
import subprocess
import sys

# What `seis` must not build when only `source` is asked for.
NOT_FOR_SOURCE = {
    *("roxmltree", "quick-xml", "stl_io", "tobj", "dxf", "memmap2"),
    *("clap", "indicatif", "anyhow", "rayon", "serde", "csv", "toml"),
    *("seis-io", "seis-locate", "seis-mt", "seis-pick", "seis-report", "seis-stats", "seis-wave"),
}
# What it must not build for the chain in memory.
NOT_FOR_CHAIN = NOT_FOR_SOURCE - {"seis-locate", "seis-pick"}


def cargo(*args: str) -> str:
    """Run cargo and return its standard output; stop if it fails."""
    done = subprocess.run(["cargo", *args], stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        sys.exit(f"failed: cargo {' '.join(args)}")
    return done.stdout


def alone(package: str, feature: str) -> list[str]:
    """The arguments that select one feature of one package."""
    return ["--locked", "--package", package, "--no-default-features", f"--features={feature}"]


def main() -> None:
    """Run the checks."""
    tree = cargo("tree", *alone("seis", "source"), "--edges=normal", "--prefix=none")
    built = {line.split()[0] for line in tree.splitlines()}
    if "seis-source" not in built or built & NOT_FOR_SOURCE:
        sys.exit(f"`seis` with only `source` builds {sorted(built)}")

    tree = cargo("tree", *alone("seis", "chain"), "--edges=normal", "--prefix=none")
    built = {line.split()[0] for line in tree.splitlines()}
    if "seis-pick" not in built or built & NOT_FOR_CHAIN:
        sys.exit(f"`seis` with only `chain` builds {sorted(built)}")

    for package in json.loads(cargo("metadata", "--no-deps", "--format-version=1"))["packages"]:
        features = sorted(set(package["features"]) - {"default"})
        for feature in ["", *features] if features else []:
            print(package["name"], feature or "(no features)", flush=True)
            cargo("check", "--quiet", *alone(package["name"], feature))


if __name__ == "__main__":
    main()
