//! The guide, which is generated from a survey. `UPDATE_EXPECT=1 cargo test` rewrites it.

use std::fmt::Write;

use expect_test::expect_file;

use super::{advice, tracing};
use crate::experiment::{EQUAL_TERMS, Survey, Topic, WORLD_NAMES, WORLDS};
use crate::protocols::Registry;

const GENERATED: &str = "<!-- Generated from the simulation by `UPDATE_EXPECT=1 cargo test`. -->";

/// Makes every run that a survey wants, on two threads.
pub fn finish(survey: &mut Survey) {
    loop {
        let wanted = survey.wanted();
        if wanted.iter().all(|(_, numbers)| numbers.is_empty()) {
            return;
        }
        for (experiment, (plan, numbers)) in wanted.into_iter().enumerate() {
            let every_other = |first: usize| {
                let own = numbers.iter().skip(first).step_by(2);
                Vec::from_iter(own.map(|number| (*number, plan.run(*number))))
            };
            let halves = std::thread::scope(|scope| {
                let other = scope.spawn(|| every_other(1));
                [every_other(0), other.join().unwrap()]
            });
            for (number, run) in halves.into_iter().flatten() {
                survey.add(experiment, number, run);
            }
        }
    }
}

fn finished(topic: Topic) -> Survey {
    let mut survey = Survey::new(topic, &Registry::default()).unwrap();
    finish(&mut survey);
    survey
}

#[test]
fn the_guide_is_up_to_date_and_its_advice_follows_from_the_overview() {
    let survey = finished(Topic::Overview);
    let overview = survey.findings("").overview.unwrap();
    let mut page = format!("# Which protocol?\n\n{GENERATED}\n\n");
    page += "Find your situation in the left column. The advice rests on the contest on equal terms \
             further down this page, and a test holds each of its statements to the measurements. If the names are new to you, read \
             [What is atomic commit?](atomic-commit.md) first.\n\n";
    page += "| If | Then |\n|---|---|\n";
    for [when, advice] in &overview.guide {
        writeln!(page, "| {when} | {advice} |").unwrap();
    }
    page += "\n\
             ## The six worlds\n\n\
             A world is a model of how phones lose their connection. Both contests below run every protocol in each \
             of six worlds, on short transactions whose fragments run side by side. Such transactions do not suit FOL, \
             which is made for long ones. Nor do they suit MUCT, because their steps have no other host to try.\n\n";
    for [title, about] in &WORLD_NAMES {
        writeln!(page, "- **{title}.** {about}").unwrap();
    }
    let equal = &overview.equal;
    write!(
        page,
        "\n## On equal terms\n\n{}\n\n\
         `commitlab run equal-terms` runs this contest. Each cell gives the clean commit rate, ± half the width of \
         its 95% interval, and then any share that is broken.\n\n{}\n\
         ### What still differs\n\n\
         No setting can give a protocol knowledge that it does not use, or take away what it needs. The \
         [reference](reference.md#assumptions) explains each assumption.\n\n{}\n\
         ### What each pays\n\n\
         The response time is that of committed transactions. The other costs are means over all transactions.\n",
        equal.terms,
        equal.worlds.table().markdown(),
        equal.differences.markdown()
    )
    .unwrap();
    for ([title, _], costs) in WORLD_NAMES.iter().zip(&equal.costs) {
        write!(page, "\n#### {title}\n\n{}", costs.markdown()).unwrap();
    }
    page += "\n\
             ### The best trade-offs\n\n\
             No protocol is the best in everything. The *front* of two metrics holds the protocols that no other beats \
             in one without losing in the other. The Overview draws it for any two metrics, and so does \
             [the command](command.md#the-best-trade-offs):\n\n\
             ```sh\n\
             commitlab front equal-terms --set connectivity.model=on-off -x blocking_time -y wireless_bytes\n\
             ```\n";
    write!(
        page,
        "\n### Why some break\n\n{}",
        tracing::section(&equal.worlds, &[EQUAL_TERMS; 6])
    )
    .unwrap();
    page += "\n\
             ## As published\n\n\
             Here each protocol has its default options, so this table mostly compares time-outs: 2PC gives up after 5 s, \
             and FT-PPTC after 1,050 s. Every write can be compensated, which is why some protocols block for 0 s, and \
             phones foresee their outages, which only FOL uses. `commitlab run all-worlds` runs this contest. Each cell \
             gives, in order:\n\n\
             1. The share of transactions that commit, ± half the width of its 95% interval.\n\
             2. How long a server is blocked, on average.\n\
             3. How many radio messages a transaction takes.\n\
             4. The share of transactions that are broken or stuck, if there are any. A broken transaction violates \
             the protocol's kind of atomicity. In a stuck one, some node waits for ever.\n";
    write!(page, "\n{}", overview.worlds.table().markdown()).unwrap();
    write!(
        page,
        "\n### Why they break or stay stuck\n\n{}",
        tracing::section(&overview.worlds, &[WORLDS; 6])
    )
    .unwrap();
    expect_file!["../../../../../docs/guide.md"].assert_eq(&page);

    let measured = advice::Measured::new(&survey);
    advice::check_guide(&measured);
    advice::check_readme(&measured);
}
