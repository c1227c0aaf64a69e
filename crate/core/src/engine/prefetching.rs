//! Has the processor fetch what the coming jobs will need. It changes no result.
//!
//! The state of thousands of live transactions does not fit the processor's cache, and a job would spend most of its
//! time waiting for one piece of it after another. So each piece is asked for as soon as its address is known, in three
//! stages as its job comes nearer.

use commitlab_actor::cache::CAN_PREFETCH;
use commitlab_actor::host::Actors;

use super::agenda::{NOBODY, Subject};
use super::simulation::Simulation;
use crate::model::Role;

/// With fewer jobs on the agenda than this, all that a run works on stays in the cache.
const CROWDED: usize = 2000;

/// The second stage comes so many jobs ahead, which is about as long as a fetch from memory takes.
const SECOND_STAGE: usize = 2;

/// About so many actors are made between a job's first stage and its turn.
const ACTORS_MEANWHILE: usize = 4;

/// Call it once for each input.
#[inline]
pub fn prefetch_coming_jobs(run: &mut Simulation, actors: &dyn Actors) {
    if CAN_PREFETCH && run.kernel.agenda.len() >= CROWDED {
        advance_stages(run, actors);
    }
}

#[inline(never)]
fn advance_stages(run: &mut Simulation, actors: &dyn Actors) {
    // The first stage takes two steps, apart, as one for each input would fall behind.
    prefetch_subject(run, actors);
    if let Some(subject) = run.kernel.agenda.upcoming(SECOND_STAGE) {
        prefetch_parts(run, actors, subject);
    }
    if let Some(subject) = run.kernel.agenda.upcoming(0) {
        prefetch_rows(run, subject);
    }
    prefetch_subject(run, actors);
}

/// The first stage, some milliseconds ahead: all that a job names.
#[inline(always)]
fn prefetch_subject(run: &mut Simulation, actors: &dyn Actors) {
    let Some(subject) = run.kernel.agenda.peek_ahead() else {
        return;
    };
    let mut actor = subject.actor;
    if actor == NOBODY {
        actor = run.kernel.actors.coming_id(ACTORS_MEANWHILE);
    }
    run.kernel.transactions.prefetch(subject.transaction);
    run.kernel.actors.prefetch(actor);
    run.network.prefetch(subject.message);
    actors.prefetch(actor, subject.message);
}

/// The second stage: what those point to.
fn prefetch_parts(run: &Simulation, actors: &dyn Actors, subject: Subject) {
    let kernel = &run.kernel;
    let databases = &run.sites.databases;
    let live = kernel.transactions.even_if_settled(subject.transaction);
    live.prefetch_parts();
    if subject.actor == NOBODY {
        let newcomer = kernel.actors.coming_id(0);
        kernel.actors.prefetch(newcomer);
        actors.prefetch(newcomer, subject.message);
        let receiver = run.network.receiver(subject.message);
        if let Role::Participant(index) = receiver.role {
            databases.prefetch_for_new_work(receiver.node);
            live.prefetch_fragment(index);
        }
        return;
    }
    let entry = kernel.actors.even_if_gone(subject.actor);
    if let Some(work) = entry.latest_work {
        databases.prefetch(work);
        live.prefetch_fragment(entry.address.role.index().unwrap_or(0));
    }
    for alarm in &entry.alarms {
        kernel.agenda.prefetch(alarm.booking);
    }
}

/// The third stage: the rows of a participant that is about to get its first message.
fn prefetch_rows(run: &Simulation, subject: Subject) {
    if subject.actor == NOBODY
        && let Role::Participant(index) = run.network.receiver(subject.message).role
        && let Some(fragment) = run.kernel.transactions[subject.transaction]
            .content
            .get(index)
    {
        run.sites.databases.prefetch_rows(fragment);
    }
}
