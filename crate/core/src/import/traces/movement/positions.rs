//! A table of positions whose header says which column is the time, the id, x and y.

use crate::import::traces::numbers::loose;
use crate::import::traces::reading::Unit;
use crate::import::traces::sniff::{bounds, words};
use crate::import::traces::table::headers::Heading;
use crate::import::traces::table::part::Part;
use crate::import::traces::table::rows::Table;
use crate::import::traces::{Understanding, lines};
use crate::model::{Error, quote, shorten};

pub struct Layout<'a> {
    pub table: Table<'a>,
    /// Those of the time, the id, x and y.
    pub columns: [usize; 4],
    pub unit: Option<Unit>,
}

/// None if the rows are to be read in the ONE's order.
pub fn layout<'a>(text: &'a str, seen: &mut Understanding) -> Result<Option<Layout<'a>>, Error> {
    let first_row = lines(text).find(|(_, line)| words(line).next().and_then(loose).is_some());
    let table = Table::new(text);
    if table.header.len() < 4
        || (table.header.len() != table.width
            && first_row.is_some_and(|row| bounds(row.1).is_some()))
    {
        return Ok(None);
    }
    let headings = Vec::from_iter(table.header.iter().map(|name| Heading::new(name)));
    let find = |fits: &dyn Fn(&Heading) -> bool| headings.iter().position(fits);
    let x = find(&|own| own.has_any("x easting"));
    let y = find(&|own| own.has_any("y northing"));
    if x.zip(y).is_none() && find(&Heading::is_degrees).is_some() {
        return Err(Error::new(
            "these are latitudes and longitudes; convert them to x and y in metres",
        ));
    }
    let time = find(&|own| own.rank(Part::T).is_some()).or(find(&|own| own.has_any("time")));
    let others =
        Vec::from_iter((0..headings.len()).filter(|column| ![time, x, y].contains(&Some(*column))));
    let id = match others[..] {
        [only] => Some(only),
        _ => find(&|own| own.rank(Part::Device).is_some() || own.has_any("id")),
    };
    let (Some(time), Some(id), Some(x), Some(y)) = (time, id, x, y) else {
        let header = quote(&table.header.join(", "));
        seen.assume(format!(
            "The header {header} is not understood, so the columns are read as time, id, x and y."
        ));
        return Ok(None);
    };
    if table.width > table.header.len() {
        return Err(Error::new(
            "the rows have more cells than the header has names; give every column a name",
        ));
    }
    let left_out = Vec::from_iter(
        others
            .into_iter()
            .filter(|column| *column != id)
            .map(|column| table.name(column)),
    );
    if !left_out.is_empty() {
        seen.assume(format!(
            "These columns are left out: {}.",
            shorten(&left_out.join(", "), 400)
        ));
    }
    Ok(Some(Layout {
        unit: headings[time].unit,
        columns: [time, id, x, y],
        table,
    }))
}
