//! Every protocol as one labelled point: one metric against another, such as its commits against a cost.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{self, FAINT, INK, Pixel};
use super::frame::{Frame, MARGIN};
use super::grid::Grid;
use super::plot::{Plot, SO_FAR};
use super::sentence::Readings;
use super::style::{self, Style};
use super::{Cell, Chart, Spot, cell_of, extremes, frame_of, percent_axis};
use crate::experiment::{Estimate, Results};
use crate::measure::{Metric, Unit};
use crate::report::front::{Front, MetricPair, Objective};
use crate::report::svg::{text_width, wrapped};
use crate::report::wording::{entries, numbers};

const FONT: i32 = 11;
const LINE: i32 = 13;
pub const HEIGHT: i32 = 300;
/// The room between the sides of the plot and the ends of its cost axis.
pub const INSET: i32 = 18;
/// Points this near to each other share a label.
const NEAR: i32 = 7;
const LABEL_WIDTH: i32 = 150;
/// One name can be longer than several that share a line.
const LONGEST_LINE: f32 = 200.0;

/// Its top left and bottom right corners.
type Area = (Pixel, Pixel);

fn overlap(a: Area, b: Area) -> bool {
    a.0.0 < b.1.0 && b.0.0 < a.1.0 && a.0.1 < b.1.1 && b.0.1 < a.1.1
}

/// The nearest place to a point at which a label of this size is within `bounds` and covers nothing.
fn free_place((x, y): Pixel, (width, height): Pixel, taken: &[Area], bounds: Area) -> Area {
    let around = |gap: i32| {
        let right = x + gap;
        let left = x - gap - width;
        let middle = x - width / 2;
        let level = y - height / 2;
        let above = y - gap - height;
        let below = y + gap;
        [
            (right, level),
            (left, level),
            (middle, above),
            (middle, below),
            (right, below),
            (right, above),
            (left, below),
            (left, above),
        ]
    };
    let area = |(left, top): Pixel| ((left, top), (left + width, top + height));
    let is_inside = |(from, to): &Area| {
        from.0 >= bounds.0.0 && from.1 >= bounds.0.1 && to.0 <= bounds.1.0 && to.1 <= bounds.1.1
    };
    let mut places = (1..16)
        .flat_map(|step| around(9 * step))
        .map(area)
        .filter(is_inside);
    places
        .find(|own| taken.iter().all(|other| !overlap(*own, *other)))
        .unwrap_or(area(around(9)[0]))
}

/// The names at each place that has any, as lines of a label, with the index of the first spot there.
fn labels(spots: &[Spot]) -> Vec<(usize, Vec<String>)> {
    let mut labels = Vec::<(usize, Vec<String>)>::new();
    for (index, Spot { x, y, series, .. }) in spots.iter().enumerate() {
        let is_near = |first: &Spot| (first.x - x).abs().max((first.y - y).abs()) <= NEAR;
        let Some((_, lines)) = labels.iter_mut().find(|(first, _)| is_near(&spots[*first])) else {
            labels.push((index, wrapped(series, FONT, LONGEST_LINE)));
            continue;
        };
        match lines
            .last_mut()
            .filter(|line| text_width(line, FONT) + text_width(series, FONT) < LABEL_WIDTH)
        {
            Some(line) => *line += &format!(" · {series}"),
            None => lines.extend(wrapped(series, FONT, LONGEST_LINE)),
        }
    }
    labels
}

pub struct Dot {
    pub name: String,
    pub style: Style,
    pub x: f64,
    pub y: f64,
    /// That of `y`.
    pub estimate: Estimate,
    entry: usize,
    cell: Cell,
}

/// A label in its place. Its pixels count from its dot.
pub struct Tag {
    pub dot: usize,
    /// Each with the middle of its end that faces the dot.
    pub lines: Vec<(String, Pixel)>,
    pub is_to_the_left: bool,
    /// Where a line from the dot ends, if the label is far away.
    pub leader: Option<Pixel>,
}

fn tags(spots: &[Spot], bounds: Area) -> Vec<Tag> {
    let mut taken = Vec::from_iter(
        spots
            .iter()
            .map(|spot| ((spot.x - 6, spot.y - 6), (spot.x + 6, spot.y + 6))),
    );
    let tag = |(dot, lines): (usize, Vec<String>)| {
        let x = spots[dot].x;
        let y = spots[dot].y;
        let width = lines
            .iter()
            .map(|line| text_width(line, FONT))
            .max()
            .unwrap_or_default();
        let (from, to) = free_place((x, y), (width, LINE * lines.len() as i32), &taken, bounds);
        taken.push((from, to));
        let nearest = (x.clamp(from.0, to.0) - x, y.clamp(from.1, to.1) - y);
        let is_to_the_left = to.0 <= x;
        let ends = (0..).map(|row| {
            (
                if is_to_the_left { to.0 } else { from.0 } - x,
                from.1 + LINE * row + LINE / 2 - y,
            )
        });
        let leader = (nearest.0.abs().max(nearest.1.abs()) > 9).then_some(nearest);
        Tag {
            dot,
            lines: lines.into_iter().zip(ends).collect(),
            is_to_the_left,
            leader,
        }
    };
    labels(spots).into_iter().map(tag).collect()
}

pub struct Scatter {
    pub frame: Frame,
    /// The metrics across and up.
    pair: MetricPair,
    pub across: Axis,
    pub caption: String,
    pub measure: Axis,
    pub dots: Vec<Dot>,
    /// The dots that a line joins, in order.
    front: Vec<usize>,
}

/// A scatter as drawn.
pub struct ScatterLayout {
    pub svg: String,
    pub size: Pixel,
    spots: Vec<Spot>,
    pub tags: Vec<Tag>,
    /// Of the cost axis, in pixels.
    pub length: i32,
}

impl Scatter {
    pub fn draw(&self) -> ScatterLayout {
        let Self {
            frame,
            pair:
                MetricPair {
                    x: x_metric,
                    y: y_metric,
                },
            across,
            measure,
            ..
        } = self;
        let titles = [String::new()];
        let grid = Grid::new(frame, &titles, 1, (across, measure), &self.caption, INSET)
            .with_height(HEIGHT);
        let panel = grid.panels[0];
        let spots = Vec::from_iter(self.dots.iter().map(|dot| {
            let at = (panel.x(dot.x), panel.y(dot.y));
            let series = (dot.name.as_str(), dot.cell.clone());
            let place = format!(
                "{} {}",
                x_metric.title(),
                numbers::amount(dot.x, x_metric.unit())
            );
            Spot::new(at, series, place, dot.y, dot.estimate, y_metric.unit())
        }));
        let top = (frame.top() - 16).max(0);
        let tags = tags(
            &spots,
            (
                (panel.x(0.0) - INSET, top),
                (frame.width - MARGIN / 2, panel.y(0.0)),
            ),
        );
        // In print they stand below, where one line would not hold them.
        let notes = frame
            .measure
            .as_ref()
            .map(|_| frame.notes.join(", "))
            .unwrap_or_default();
        let notes = wrapped(&notes, 10, (frame.width - 2 * MARGIN) as f32);
        let size = (
            frame.width,
            grid.end - 12 + LINE * notes.len() as i32 + frame.footer_height(),
        );
        let svg = canvas::svg(size, |canvas| {
            frame.draw(canvas, size.1);
            grid.draw(canvas);
            for (row, line) in (0..).zip(&notes) {
                canvas.text(
                    line,
                    (MARGIN, grid.end - 3 + LINE * row),
                    10,
                    FAINT,
                    HPos::Left,
                );
            }
            if self.front.len() > 1 {
                let corners =
                    Vec::from_iter(self.front.iter().map(|dot| (spots[*dot].x, spots[*dot].y)));
                canvas.line(&corners, FAINT.mix(0.3).stroke_width(4));
            }
            for (dot, &Spot { x, y, .. }) in self.dots.iter().zip(&spots) {
                if let Some((low, high)) = dot.estimate.ci_low.zip(dot.estimate.ci_high) {
                    canvas.line(
                        &[(x, panel.y(low)), (x, panel.y(high))],
                        dot.style.colour.mix(0.35).stroke_width(1),
                    );
                }
                canvas.marker((x, y), dot.style, 0);
            }
            for tag in &tags {
                let at = |(dx, dy): Pixel| (spots[tag.dot].x + dx, spots[tag.dot].y + dy);
                if let Some(end) = tag.leader {
                    canvas.line(&[(0, 0), end].map(at), FAINT.mix(0.6).stroke_width(1));
                }
                let align = if tag.is_to_the_left {
                    HPos::Right
                } else {
                    HPos::Left
                };
                for (line, end) in &tag.lines {
                    canvas.text(line, at(*end), FONT, INK, align);
                }
            }
        });
        ScatterLayout {
            svg,
            size,
            spots,
            tags,
            length: panel.x(across.high) - panel.x(across.low),
        }
    }
}

/// A logarithmic axis for a cost. If a cost is 0, its left end stands for that.
fn cost_axis(results: &Results, point: usize, cost: &str) -> Axis {
    let costs = || {
        (0..results.plan.experiment.entries.len())
            .filter_map(|entry| results.estimate_at(entry, point, cost).mean)
    };
    let (least, most) = extremes(costs().filter(|cost| *cost > 0.0));
    if most == 0.0 {
        return Axis::from_zero(1.0);
    }
    if costs().all(|cost| cost > 0.0) {
        return Axis::log_between(least / 1.5, most * 1.5);
    }
    let mut axis = Axis::decades(least / 3.0, most);
    for (_, label) in axis.ticks.iter_mut().take(1) {
        *label = "0".into();
    }
    axis
}

/// The axis of a metric, and what to call its scale.
fn axis_of(results: &Results, point: usize, metric: &Objective) -> (Axis, String) {
    let caption = metric.metric.caption();
    if metric.unit() == Unit::Share {
        (percent_axis(Axis::from_zero(1.0)), caption.into())
    } else {
        (
            cost_axis(results, point, &metric.name),
            format!("{caption}, log scale"),
        )
    }
}

/// Commits against a cost.
pub(super) fn scatter_figure(results: &Results, point: usize, cost: &str) -> Scatter {
    let pair = MetricPair::new(cost, "commit_rate").expect("there are such metrics");
    let title = format!("Commits against {}", pair.x.title().to_lowercase());
    Scatter::new(results, point, pair, title)
}

/// Any two metrics, with a line through the best trade-offs, which are marked with a star.
fn front_figure(results: &Results, point: usize, pair: &MetricPair) -> Scatter {
    let title = format!(
        "{} against {}",
        pair.y.title(),
        pair.x.title().to_lowercase()
    );
    let mut scatter = Scatter::new(results, point, pair.clone(), title);
    scatter.frame.notes.insert(0, "★ on the front".into());
    let front = Front::at(results, point, pair);
    for standing in &front.protocols {
        let Some(place) = scatter
            .dots
            .iter()
            .position(|dot| dot.entry == standing.entry)
        else {
            continue;
        };
        let name = &mut scatter.dots[place].name;
        if standing.is_on_front {
            name.insert_str(0, "★ ");
            scatter.front.push(place);
        }
        if let Some(caveat) = front.caveat(standing) {
            *name += &format!(" ({caveat})");
        }
    }
    scatter
}

impl Scatter {
    fn new(results: &Results, point: usize, pair: MetricPair, title: String) -> Self {
        let entries = &results.plan.experiment.entries;
        let (across, x_scale) = axis_of(results, point, &pair.x);
        let (measure, y_scale) = axis_of(results, point, &pair.y);
        let mut frame = frame_of(results, title, pair.y.unit());
        frame.scale = y_scale;
        frame
            .notes
            .push("95% intervals; broken: lost its atomicity; stuck: waits for ever".into());
        frame.footer = format!("{} {}", frame.footer, results.plan.describe_point(point));
        let styles = style::styles(&results.plan.experiment, &Vec::from_iter(0..entries.len()));
        let mut dots = Vec::new();
        for (entry, style) in styles.into_iter().enumerate() {
            let estimate = results.estimate_at(entry, point, &pair.y.name);
            let x = results.estimate_at(entry, point, &pair.x.name).mean;
            let (Some(x), Some(y)) = (x, estimate.mean) else {
                continue;
            };
            dots.push(Dot {
                name: entries::flawed_title(results, entry, point),
                style,
                x,
                y,
                estimate,
                entry,
                cell: cell_of(results, entry, point, ""),
            });
        }
        Self {
            frame,
            caption: format!("{} ({x_scale})", pair.x.title()),
            pair,
            across,
            measure,
            dots,
            front: Vec::new(),
        }
    }

    fn into_chart(self) -> Chart {
        let ScatterLayout {
            svg,
            size: (width, height),
            spots,
            ..
        } = self.draw();
        Chart {
            metric: self.pair.x.name,
            title: self.frame.title,
            help: self.pair.x.metric.help,
            svg,
            width,
            height,
            log: false,
            stacked: false,
            spots,
        }
    }
}

pub(in crate::report) fn scatter(results: &Results, point: usize, cost: &str) -> Chart {
    scatter_figure(results, point, cost).into_chart()
}

/// The same as a page shows it, with a sentence on each of its axes.
pub(in crate::report) fn scatter_plot(
    results: &Results,
    point: usize,
    cost: &str,
    width: i32,
) -> Plot {
    let mut scatter = scatter_figure(results, point, cost);
    scatter.frame.is_bare = true;
    scatter.frame.width = width;
    let comparison = |metric: &str, unit| {
        let entries = results.plan.experiment.entries.iter().enumerate();
        let series = entries.map(|(index, entry)| {
            let estimate = results.estimate_at(index, point, metric);
            (entries::marked_title(results, entry), vec![estimate])
        });
        let readings = Readings {
            unit,
            places: vec![String::new()],
            series: series.collect(),
        };
        format!("{}. {}", Metric::title(metric), readings.comparison(&[]))
    };
    let sentence = format!(
        "{}{}\n{}",
        if scatter.frame.unfinished { SO_FAR } else { "" },
        comparison("commit_rate", Unit::Share),
        comparison(cost, scatter.pair.x.unit())
    );
    let key = scatter.frame.key.unwrap_or_default();
    let scale = format!("{}; {key}", scatter.frame.subtitle());
    Plot::without_legend(scatter.into_chart(), scale, sentence)
}

pub(in crate::report) fn front_chart(results: &Results, point: usize, pair: &MetricPair) -> Chart {
    front_figure(results, point, pair).into_chart()
}

/// The same as a page shows it, with a sentence that names the front.
pub(in crate::report) fn front_plot(
    results: &Results,
    point: usize,
    pair: &MetricPair,
    width: i32,
) -> Plot {
    let mut scatter = front_figure(results, point, pair);
    scatter.frame.is_bare = true;
    scatter.frame.width = width;
    let so_far = if scatter.frame.unfinished { SO_FAR } else { "" };
    let sentence = format!("{so_far}{}", Front::at(results, point, pair).sentence());
    let key = scatter.frame.key.unwrap_or_default();
    let scale = format!("{}; {key}", scatter.frame.subtitle());
    let mut chart = scatter.into_chart();
    // A page may show it beside another chart of the same metric.
    chart.metric = "front".into();
    Plot::without_legend(chart, scale, sentence)
}
