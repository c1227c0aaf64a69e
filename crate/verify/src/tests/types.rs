//! The TypeScript types, which `UPDATE_EXPECT=1 cargo test` rewrites.

use expect_test::expect_file;
use ts_rs::{Config, TS};

use crate::{FaultBudget, Timing, Verdict, VerifyProgress, VerifyReport, VerifyRequest};

#[test]
fn the_typescript_types_are_up_to_date() {
    let config = Config::default();
    let declarations = [
        FaultBudget::decl(&config),
        Timing::decl(&config),
        Verdict::decl(&config),
        VerifyProgress::decl(&config),
        VerifyReport::decl(&config),
        VerifyRequest::decl(&config),
    ];
    let mut text =
        String::from("// Generated from the Rust types by `UPDATE_EXPECT=1 cargo test`.\n");
    for declaration in declarations {
        for line in format!("\nexport {declaration}").lines() {
            text += line.trim_end();
            text.push('\n');
        }
    }
    expect_file!["../../../wasm/verify.d.ts"].assert_eq(&text);
}
