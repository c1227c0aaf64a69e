//! The parts of a sharded run.

use commitlab_core::experiment::Part;
use commitlab_core::protocols::Registry;

use crate::support::*;

const RELEASED: [&str; 2] = [
    include_str!("../../fixtures/format-1-parts/part-1-of-2.json"),
    include_str!("../../fixtures/format-1-parts/part-2-of-2.json"),
];
const EXPERIMENT: &str =
    "protocols = ['2pc', 'tcot']\nreplications = 2\nworkload.transactions = 12";

#[test]
fn parts_from_before_there_were_checksums_merge_and_are_called_unchecked() {
    let parts = RELEASED.map(|text| (String::new(), Part::parse(text.as_bytes()).unwrap()));
    assert!(parts.iter().all(|(_, part)| {
        part.warning()
            .is_some_and(|words| words.contains("no checksum"))
    }));
    let merged = Part::merge(parts.into(), &Registry::default()).unwrap();
    // That of the whole run of `EXPERIMENT`, in the release that wrote the parts.
    assert_eq!(merged.fingerprint().unwrap(), "ae353bc660d5f6bd");
}

#[test]
fn a_part_with_any_one_byte_changed_or_missing_is_refused() {
    let plan = plan(EXPERIMENT, "replications=1; protocols=2pc");
    let whole = Part::new(&plan, "1/1".parse().unwrap(), vec![(0, plan.run(0))])
        .to_json()
        .into_bytes();
    assert_eq!(Part::parse(&whole).unwrap().warning(), None);
    assert_eq!(
        Part::parse(&[&whole, &b"\r\n"[..]].concat())
            .unwrap()
            .to_json()
            .as_bytes(),
        whole
    );
    for index in 0..whole.len() {
        let mut damaged = whole.clone();
        damaged[index] ^= 1;
        assert!(Part::parse(&damaged).is_err(), "byte {index} is changed");
        damaged.remove(index);
        assert!(Part::parse(&damaged).is_err(), "byte {index} is missing");
    }
}
