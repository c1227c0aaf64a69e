//! The lines of a history in JSON.

use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::experiment::{FORMAT, Simulation};
use crate::model::{Event, INITIAL_VALUE, Time, TransactionId};

/// With a `transaction`, the history has only that one.
pub fn header(
    simulation: &Simulation,
    replication: u32,
    transaction: Option<TransactionId>,
) -> Json {
    let promise = simulation.promise();
    let mut header = json!({
        "event": "header",
        "version": FORMAT,
        "commitlab": crate::VERSION,
        "protocol": simulation.entry.label,
        "replication": replication,
        "transaction": transaction,
        "atomicity": promise.atomicity.to_string(),
        "serializable": simulation.scenario.is_promised_order(&promise),
    });
    let data = simulation.scenario.world.data;
    if data.initial.0 != INITIAL_VALUE {
        header["initial_value"] = json!(data.initial.0);
    }
    if let Some(floor) = data.floor {
        header["floor"] = json!(floor.0);
    }
    header
}

#[derive(Serialize)]
struct Line<'a> {
    seq: u64,
    time_us: Time,
    #[serde(flatten)]
    event: &'a Event,
}

pub fn line(seq: u64, time: Time, event: &Event) -> String {
    let line = Line {
        seq,
        time_us: time,
        event,
    };
    serde_json::to_string(&line).expect("events are plain data")
}
