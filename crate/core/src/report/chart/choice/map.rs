//! A square for each combination of two settings, in the colour of the protocol that wins there.

use plotters::style::text_anchor::HPos;
use plotters::style::{Color, WHITE};

use super::{frame, styles};
use crate::experiment::Inquiry;
use crate::experiment::choice::Map;
use crate::report::chart::canvas::{self, BEHIND, FAINT, GRID, INK};
use crate::report::chart::frame::{FONT, Legend, MARGIN, fitted};
use crate::report::choice::words;
use crate::report::svg::text_width;
use crate::report::wording::numbers;

const SQUARE: (i32, i32) = (124, 56);
const LEAST_WIDTH: i32 = 560;
const FOOTER: &str = "A dashed square is no clear win: its protocol is within the noise (95%) of those after ≈. \
    A ? marks a condition that only the mean meets.";

pub fn draw(inquiry: &Inquiry, map: &Map) -> String {
    let Inquiry {
        goal, candidates, ..
    } = inquiry;
    let [(across, columns), (up, rows)] = &map.axes;
    let row_names = Vec::from_iter(rows.iter().map(|value| numbers::setting(up, *value)));
    let widest = row_names.iter().map(|name| text_width(name, FONT)).max();
    let left = 2 * MARGIN + widest.unwrap_or_default() + 6;
    let right = left + SQUARE.0 * columns.len() as i32;
    let width = (right + MARGIN).max(LEAST_WIDTH);
    let frame = frame(format!("Who has {}?", words::goal(goal)), width, FOOTER);
    let bottom = frame.top() + SQUARE.1 * rows.len() as i32;
    let titles = map.entries.iter().map(|entry| entry.title());
    let legend = Legend::new(&frame, titles, 20, bottom + 62);
    let styles = styles(inquiry, map.entries.clone());
    let room = SQUARE.0 - 8;

    canvas::svg((width, legend.figure_height), |canvas| {
        frame.draw(canvas, legend.figure_height);
        legend.draw(canvas, |index, (x, y)| {
            canvas.marker((x + 7, y), styles[index], 0)
        });
        let middle = (frame.top() + bottom) / 2;
        canvas.upright(up.label, (12, middle), FONT, INK, HPos::Center);
        canvas.text(
            across.label,
            ((left + right) / 2, bottom + 34),
            FONT,
            INK,
            HPos::Center,
        );
        for (column, value) in (0..).zip(columns) {
            let name = fitted(&numbers::setting(across, *value), FONT, room);
            let x = left + SQUARE.0 * column + SQUARE.0 / 2;
            canvas.text(&name, (x, bottom + 13), FONT, FAINT, HPos::Center);
        }
        for (row, name) in row_names.iter().enumerate() {
            let top = bottom - SQUARE.1 * (row as i32 + 1);
            canvas.text(
                name,
                (left - 6, top + SQUARE.1 / 2),
                FONT,
                FAINT,
                HPos::Right,
            );
            for column in 0..columns.len() {
                let from = (left + SQUARE.0 * column as i32 + 2, top + 2);
                let to = (from.0 + SQUARE.0 - 4, from.1 + SQUARE.1 - 4);
                let write = |line: i32, text: &str, size: i32| {
                    let at = ((from.0 + to.0) / 2, from.1 + 12 + 15 * line);
                    canvas.text(&fitted(text, size, room), at, size, INK, HPos::Center);
                };
                let square = map.square(column, row, goal, candidates);
                let Some((winner, place)) = square.winner else {
                    canvas.rectangle(from, to, GRID.filled());
                    canvas.rectangle(from, to, BEHIND.stroke_width(1));
                    write(1, "none qualifies", FONT - 2);
                    continue;
                };
                let mut style = styles[winner];
                if square.level.is_empty() {
                    canvas.rectangle(from, to, style.colour.mix(0.35).filled());
                    style.dash = 0;
                } else {
                    canvas.rectangle(from, to, WHITE.filled());
                    style.dash = 1;
                }
                canvas.curve(&[from, (to.0, from.1), to, (from.0, to.1), from], style);
                let mean = candidates[place].estimate(&goal.metric).mean;
                let doubt = if square.is_marginal { " ?" } else { "" };
                write(0, map.entries[winner].title(), FONT - 1);
                write(
                    1,
                    &(numbers::amount(mean.unwrap_or_default(), goal.unit) + doubt),
                    FONT - 2,
                );
                match square.level[..] {
                    [] if square.excluded.len() + 1 == map.entries.len() => {
                        write(2, "alone qualifies", FONT - 2)
                    }
                    [] => {}
                    [other] => write(2, &format!("≈ {}", map.entries[other].title()), FONT - 2),
                    _ => write(2, &format!("≈ {} others", square.level.len()), FONT - 2),
                }
            }
        }
    })
}
