//! Nodes that move, whichever file says so.

mod encounters;
mod ns2;
mod positions;
mod track;
mod waypoints;

pub use self::track::Movement;

use super::reading::{Presence, Unit};
use super::{Format, Reading, Stop, Understanding, ask};
use crate::model::Error;
use crate::world::Contacts;

pub fn read(
    format: Format,
    text: &str,
    reading: &Reading,
    seen: &mut Understanding,
) -> Result<Contacts, Stop> {
    let presence = reading.settings.presence;
    let layout = if format == Format::One {
        positions::layout(text, seen)?
    } else {
        None
    };
    let unit = reading
        .settings
        .unit
        .or(layout.as_ref().and_then(|own| own.unit));
    let unit = if format == Format::Ns2 {
        Unit::Seconds
    } else {
        unit.unwrap_or(Unit::Seconds)
    };
    let mut movement = match format {
        Format::Ns2 => ns2::read(text, presence, seen)?,
        Format::Bonnmotion => waypoints::bonnmotion(text, unit, seen)?,
        _ => waypoints::external(text, layout, unit, presence, seen)?,
    };
    if movement.movers.is_empty() {
        let hint = if format == Format::One {
            "; its times must be numbers, and seconds unless the unit is set"
        } else {
            ""
        };
        return Err(Error::new(format!(
            "read as {format}, the file has no node that moves or connects{hint}"
        ))
        .into());
    }
    if presence == Some(Presence::Listed) && format != Format::Ns2 {
        for mover in &mut movement.movers {
            mover.enters = mover.track[0].0;
            mover.leaves = mover.track[mover.track.len() - 1].0;
        }
    }
    let collector = reading
        .settings
        .range
        .map(|range| encounters::find(&movement, &reading.masts, range));
    seen.movement = Some(movement);
    seen.unit = Some(unit.symbol());
    let question = "The file says where the nodes are, and not who reaches whom. How far does a radio reach, in metres?";
    let collector = collector.ok_or_else(|| {
        ask(
            "range",
            question,
            &[("10", "10 m"), ("100", "100 m"), ("250", "250 m")],
        )
    })?;
    Ok(collector?.finish(seen)?)
}
