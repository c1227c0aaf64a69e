//! A figure as TeX, with its numbers in place, so that it takes a paper's fonts.

use plotters::style::RGBColor;

use super::axis::{Axis, TickLabels};
use super::canvas::Pixel;
use super::scatter::{HEIGHT, INSET, Scatter, ScatterLayout};
use super::style::Style;
use super::tex::{definitions, escaped, widened};
use super::{Figure, Form, Series, SweepAxis};
use crate::experiment::Estimate;
use crate::measure::Unit;
use crate::report::svg::{text_width, wrapped};

const DASHES: [&str; 5] = [
    "solid",
    "dashed",
    "densely dotted",
    "dashdotted",
    "loosely dashed",
];
const HATCHINGS: [&str; 3] = ["north east lines", "north west lines", "crosshatch"];

/// About how many centimetres a line of small text takes, and a pixel.
const LINE: f64 = 0.34;
const PIXEL: f64 = 2.54 / 96.0;

/// How many lines a text takes in so many pixels.
fn line_count(text: &str, font: i32, width: f64) -> usize {
    wrapped(&widened(text), font, width as f32).len().max(1)
}

/// What is taken off the values along an axis. TeX has too few digits for a short stretch that is far from 0.
fn origin(axis: &Axis) -> f64 {
    if axis.high - axis.low < axis.low / 100.0 {
        axis.low
    } else {
        0.0
    }
}

fn number(number: f64) -> String {
    format!("{number:.5e}")
        .parse()
        .unwrap_or(number)
        .to_string()
}

/// The keys that give the axis with this letter its range and its ticks.
fn axis(letter: char, axis: &Axis, factor: f64, margin: &str, stride: usize) -> String {
    let list = |show: &dyn Fn(&(f64, String)) -> String| {
        axis.ticks
            .iter()
            .step_by(stride)
            .map(show)
            .collect::<Vec<_>>()
            .join(",")
    };
    format!(
        "{letter}mode={}, {letter}min={}, {letter}max={}, enlarge {letter} limits={margin},\n  {letter}tick={{{}}}, {letter}ticklabels={{{}}}",
        if axis.is_log() { "log" } else { "normal" },
        number((axis.low - origin(axis)) * factor),
        number((axis.high - origin(axis)) * factor),
        list(&|(tick, _)| number((tick - origin(axis)) * factor)),
        list(&|(_, label)| format!("{{{}}}", escaped(label))),
    )
}

fn line_pen(index: usize, style: Style) -> String {
    let (mark, turn) = style.marker.tex;
    // These two are drawn much smaller than the others.
    let scale = if mark.starts_with("triangle") || mark.starts_with("diamond") {
        1.5
    } else {
        1.0
    };
    let paint = if style.variant == 0 {
        format!("fill=series{index}, draw=white, very thin")
    } else {
        "fill=white".into()
    };
    let dash = DASHES[style.dash as usize];
    format!(
        "series{index}, {dash}, thick, mark={mark}, mark size=2.2pt, mark options={{solid, rotate={turn}, scale={scale}, {paint}}}"
    )
}

struct Writer<'a> {
    figure: &'a Figure,
    /// Shares are written in per cent.
    factor: f64,
    tex: String,
}

impl Writer<'_> {
    fn is_stacked(&self) -> bool {
        matches!(self.figure.form, Form::Stacks { .. })
    }

    fn pen(&self, index: usize) -> String {
        let style = self.figure.series[index].style;
        if self.is_stacked() || self.figure.across.is_none() {
            let hatching = if self.is_stacked() {
                HATCHINGS.get((style.dash as usize).wrapping_sub(1))
            } else {
                None
            };
            let ink = if style.is_dark() { "white" } else { "black" };
            let hatching = hatching
                .map(|name| format!(", postaction={{pattern={name}, pattern color={ink}}}"));
            return format!(
                "fill=series{index}, draw=black!60, very thin, area legend, legend image post style={{xscale=0.5}}{}",
                hatching.unwrap_or_default()
            );
        }
        line_pen(index, style)
    }

    /// A mean at `place` along the other axis, with its interval.
    fn coordinate(&self, place: f64, estimate: Estimate) -> Option<String> {
        let pair = |along: f64, measure: f64| {
            let [along, measure] = [along, measure * self.factor].map(number);
            if self.figure.across.is_some() {
                format!("({along},{measure})")
            } else {
                format!("({measure},{along})")
            }
        };
        if self.is_stacked() {
            return Some(format!(
                "  {}\n",
                pair(place, estimate.mean.unwrap_or_default())
            ));
        }
        let mean = self.figure.shown(estimate)?;
        // An end that is beyond a logarithmic axis stays out of sight, so that it has no cap.
        let low = estimate
            .ci_low
            .unwrap_or(mean)
            .max(self.figure.measure.low / 2.0);
        let high = estimate.ci_high.unwrap_or(mean);
        Some(format!(
            "  {} += {} -= {}\n",
            pair(place, mean),
            pair(0.0, high - mean),
            pair(0.0, mean - low)
        ))
    }

    fn plot(&mut self, index: usize, more: &str, points: Vec<(f64, Estimate)>) {
        let coordinates: String = points
            .into_iter()
            .filter_map(|(place, own)| self.coordinate(place, own))
            .collect();
        let letter = if self.figure.across.is_some() {
            'y'
        } else {
            'x'
        };
        let bars = format!(
            ", error bars/{letter} dir=both, error bars/{letter} explicit, error bars/error bar style=solid"
        );
        let bars = if self.is_stacked() { "" } else { &bars };
        self.tex += &format!(
            "\\addplot[forget plot, {}{more}{bars}] coordinates {{\n{coordinates}}};\n",
            self.pen(index)
        );
    }

    fn curve(&mut self, index: usize, series: &Series, panel: usize, across: &SweepAxis) {
        let origin = origin(&across.axis);
        let model = series.models.get(panel).filter(|model| !model.is_empty());
        if let Some(model) = model {
            let points =
                String::from_iter(model.iter().map(|(x, y)| {
                    format!(" ({},{})", number(x - origin), number(y * self.factor))
                }));
            self.tex += &format!(
                "\\addplot[forget plot, {}, mark=none] coordinates {{{points} }};\n",
                self.pen(index)
            );
        }
        let point = |step: usize| {
            let place = series.place(across, panel, step)?;
            Some((place - origin, series.panels[panel][step]))
        };
        let mut points = Vec::from_iter(across.steps().into_iter().filter_map(point));
        let is_dense = across.marker_stride > 1;
        if is_dense {
            points = self.dense_line(index, across, &points);
        }
        let is_loose = is_dense || model.is_some() || (across.is_words && !self.is_stacked());
        let size = 2.2 + 1.1 * self.covering(index, panel) as f64;
        self.plot(
            index,
            &format!(
                ", mark size={size:.1}pt{}",
                if is_loose { ", only marks" } else { "" }
            ),
            points,
        );
    }

    /// Writes a line with no marks, which breaks where a value is missing. It returns the points that are to be marked.
    fn dense_line(
        &mut self,
        index: usize,
        across: &SweepAxis,
        points: &[(f64, Estimate)],
    ) -> Vec<(f64, Estimate)> {
        let means = Vec::from_iter(points.iter().map(|(_, own)| self.figure.shown(*own)));
        let mut coordinates = String::new();
        let mut marked = Vec::new();
        for (step, (point, mean)) in points.iter().zip(&means).enumerate() {
            let mean = mean.map_or("nan".into(), number);
            coordinates += &format!("  ({},{mean})\n", number(point.0));
            if across.is_marked(&means, step) {
                marked.push(*point);
            }
        }
        self.tex += &format!(
            "\\addplot[forget plot, {}, mark=none, unbounded coords=jump] coordinates {{\n{coordinates}}};\n",
            self.pen(index)
        );
        marked
    }

    /// How many later series, up to two, lie on this one for the most part. Its marks must be larger than theirs.
    fn covering(&self, index: usize, panel: usize) -> usize {
        let Figure {
            series,
            measure,
            form,
            ..
        } = self.figure;
        let own = &series[index].panels[panel];
        let is_near = |(a, b): &(&Estimate, &Estimate)| {
            a.mean
                .zip(b.mean)
                .is_some_and(|(a, b)| (measure.place(a) - measure.place(b)).abs() < 0.02)
        };
        let covers = |later: &&Series| {
            later.places == series[index].places
                && 2 * own.iter().zip(&later.panels[panel]).filter(is_near).count() > own.len()
        };
        series[index + 1..]
            .iter()
            .filter(covers)
            .take(if matches!(form, Form::Together) { 2 } else { 0 })
            .count()
    }

    fn legend(&mut self) {
        for (index, series) in self.figure.series.iter().enumerate() {
            let name = escaped(&series.name);
            let entry = if line_count(&series.name, 9, 0.8 * f64::from(room(self.figure))) > 1 {
                format!(r"[text depth=]{{\parbox[t]{{0.76\figurewidth}}{{\raggedright {name}}}}}")
            } else {
                format!("{{{{{name}}}}}")
            };
            self.tex += &format!(
                "\\addlegendimage{{{}}}\\addlegendentry{entry}\n",
                self.pen(index)
            );
        }
    }

    /// A row for each protocol.
    fn rows(&mut self, common: &str) {
        let figure = self.figure;
        let is_stacked = self.is_stacked();
        let names = if is_stacked {
            figure.panels.clone()
        } else {
            figure.series.iter().map(|own| own.name.clone()).collect()
        };
        let name_width = 0.39 * f64::from(room(figure));
        let lines = names
            .iter()
            .map(|name| line_count(name, 11, name_width))
            .max()
            .unwrap_or(1);
        let wrapping = if lines > 1 {
            "yticklabel style={text width=0.39\\figurewidth, align=flush right}, "
        } else {
            ""
        };
        let height = names.len() as f64 * (0.5 + LINE * (lines - 1) as f64);
        let rows = Axis::categories(names);
        let stride = figure
            .measure
            .tick_labels(13, (0.52 * f64::from(room(figure))) as i32)
            .stride;
        let measure = figure.frame.measure.as_deref().unwrap_or_default();
        let below = LINE * (line_count(measure, 11, 0.55 * f64::from(room(figure))) - 1) as f64;
        self.tex += &format!(
            "\\begin{{axis}}[{common},\n  width=0.52\\figurewidth, height={height:.1}cm, xbar{}, bar width=8pt, bar shift=0pt, y dir=reverse, log origin=infty,\n  {wrapping}title style={{text width=0.55\\figurewidth}}, xlabel style={{text width=0.55\\figurewidth, align=flush center}},\n  legend style={{at={{(1,0)}}, anchor=north east, xshift=1.2cm, yshift=-{below:.2}cm}}, xmajorgrids, xlabel={{{}}}, title={{{}}},\n  {},\n  {}]\n",
            if is_stacked { " stacked" } else { "" },
            escaped(measure),
            escaped(&figure.frame.title),
            axis('x', &figure.measure, self.factor, "false", stride),
            axis('y', &rows, 1.0, "false", 1),
        );
        for (index, series) in figure.series.iter().enumerate() {
            let first = if is_stacked { 0 } else { index as u32 };
            self.plot(
                index,
                "",
                (first..)
                    .map(f64::from)
                    .zip(series.panels.iter().map(|own| own[0]))
                    .collect(),
            );
        }
        if is_stacked {
            self.legend();
        }
        self.tex += "\\end{axis}\n";
    }

    fn panels(&mut self, common: &str, across: &SweepAxis) {
        let figure = self.figure;
        let count = self.figure.panels.len();
        let columns = figure.columns();
        let rows = count.div_ceil(columns);
        let share = 0.8 / columns as f64 - 0.02 * (columns - 1) as f64 / columns as f64;
        let width = share * f64::from(room(figure));
        // TeX keeps to its own size of letters, which the smaller of the two sizes stands for.
        let TickLabels { stride, depth, .. } = across.axis.tick_labels(13, width as i32);
        let turn = if depth.is_some() {
            "xticklabel style={rotate=90, anchor=east, font=\\scriptsize}, "
        } else {
            ""
        };
        let depth = f64::from(depth.unwrap_or_default()) * PIXEL * 0.8;
        let title_lines = figure
            .panels
            .iter()
            .map(|title| line_count(title, 9, width))
            .max()
            .unwrap_or(1);
        let above = LINE * (title_lines - 1) as f64;
        let below = depth
            + LINE * (line_count(&across.caption, 11, 0.8 * f64::from(room(figure))) - 1) as f64;
        let height = match rows {
            1 => 4.0,
            ..=6 => 2.0,
            ..=9 => 1.2,
            _ => 1.0,
        };
        // So many rows fit a page only if they share the labels of their lowest.
        let is_tall = rows > 4;
        let stacks = format!(
            "ybar stacked, /pgf/bar width={:.3}\\figurewidth,\n  ",
            0.8 * share / across.values.len() as f64
        );
        self.tex += &format!(
            "\\begin{{groupplot}}[{common},\n  group style={{group size={columns} by {rows}, horizontal sep=0.02\\figurewidth, vertical sep={:.2}cm, yticklabels at=edge left}},\n  width={share:.3}\\figurewidth, height={height}cm, title style={{font=\\scriptsize, text width={share:.3}\\figurewidth, inner xsep=0pt, align=flush center}}, legend style={{yshift=-{below:.2}cm}},\n  {turn}typeset ticklabels with strut, ymajorgrids, {}{},\n  {}]\n",
            above + if is_tall { 0.7 } else { 1.2 + depth },
            if self.is_stacked() { &stacks } else { "" },
            axis(
                'x',
                &across.axis,
                1.0,
                if self.is_stacked() { "false" } else { "0.05" },
                stride
            ),
            axis(
                'y',
                &figure.measure,
                self.factor,
                "false",
                if rows > 6 { 2 } else { 1 }
            ),
        );
        if origin(&across.axis) != 0.0 {
            self.tex += &format!(
                "% Along x, the coordinates count from {}.\n",
                origin(&across.axis)
            );
        }
        let is_apart = matches!(figure.form, Form::Apart);
        for (panel, title) in figure.panels.iter().enumerate() {
            let ticks = if is_tall && panel + columns < count {
                ", xticklabels={}"
            } else {
                ""
            };
            self.tex += &format!("\\nextgroupplot[title={{{}}}{ticks}]\n", escaped(title));
            for (index, series) in figure
                .series
                .iter()
                .enumerate()
                .filter(|(index, _)| !is_apart || *index == panel)
            {
                self.curve(index, series, if is_apart { 0 } else { panel }, across);
            }
            if panel == (rows - 1) * columns && !is_apart {
                self.legend();
            }
        }
        self.tex += "\\end{groupplot}\n";
        let first = "group c1r1";
        let right = format!("group c{columns}r1");
        let low = format!("group c1r{rows}");
        let [measure, across, title] = [
            figure.frame.measure.as_deref().unwrap_or_default(),
            &across.caption,
            &figure.frame.title,
        ]
        .map(escaped);
        self.tex += &format!(
            "\\path ({first}.north west) -- ({low}.south west) node[midway, xshift=-0.8cm, rotate=90, anchor=south, inner sep=0pt, text width={:.1}cm, align=flush center] {{{measure}}};\n\
             \\path ({low}.south west) -- ({right}.east |- {low}.south) node[midway, below={:.2}cm, text width=0.78\\figurewidth, align=flush center] {{{across}}};\n\
             \\path ({first}.north west) -- ({right}.north east) node[midway, above={:.2}cm, text width=0.78\\figurewidth, align=center] {{{title}}};\n",
            rows as f64 * (height + 0.7) + 0.3,
            0.52 + depth,
            0.4 + above,
        );
    }
}

/// The width to count on, in pixels. LaTeX's own column is an eighth narrower than a journal's.
fn room(figure: &Figure) -> i32 {
    figure.frame.width * 7 / 8
}

/// As many as fit, each as wide as its longest name.
fn legend_columns(figure: &Figure) -> usize {
    let key = if matches!(figure.form, Form::Stacks { .. }) {
        26
    } else {
        42
    };
    let width = |columns: usize| -> i32 {
        let names = |column| figure.series.iter().skip(column).step_by(columns);
        (0..columns)
            .filter_map(|column| {
                names(column)
                    .map(|own| key + text_width(&widened(&own.name), 9))
                    .max()
            })
            .sum()
    };
    (2..=4)
        .rev()
        .find(|columns| width(*columns) <= room(figure))
        .unwrap_or(1)
}

/// The picture around its plots.
fn whole(styles: impl Iterator<Item = Style>, wide: bool, plots: &str) -> String {
    let mut tex = format!(
        "% Made by commitlab {}.\n% It needs \\usepackage{{pgfplots}} \\pgfplotsset{{compat=1.16}} \\usepgfplotslibrary{{groupplots}} \\usetikzlibrary{{patterns}}\n\
         \\begin{{tikzpicture}}[font=\\footnotesize]\n\\def\\figurewidth{{\\{}width}}\n",
        crate::VERSION,
        if wide { "text" } else { "column" },
    );
    for (index, style) in styles.enumerate() {
        let RGBColor(red, green, blue) = style.colour;
        tex += &format!("\\definecolor{{series{index}}}{{RGB}}{{{red},{green},{blue}}}\n");
    }
    tex + definitions(plots) + plots + "\\end{tikzpicture}\n"
}

pub fn picture(figure: &Figure, wide: bool) -> String {
    let common = format!(
        "scale only axis, scaled ticks=false, grid style={{black!10}}, title style={{yshift=-5pt, align=center}},\n  legend columns={}, legend cell align=left, legend style={{/tikz/every even column/.append style={{column sep=6pt}}}}, \
         legend style={{font=\\scriptsize, draw=none, fill=none, at={{(0,0)}}, anchor=north west, xshift=-1cm, yshift=-1cm}}",
        legend_columns(figure),
    );
    let mut writer = Writer {
        figure,
        factor: if figure.unit == Unit::Share {
            100.0
        } else {
            1.0
        },
        tex: String::new(),
    };
    match &figure.across {
        Some(across) => writer.panels(&common, across),
        None => writer.rows(&common),
    }
    let notes = escaped(&figure.frame.footer);
    writer.tex += &format!(
        "\\node[below right, font=\\scriptsize, text width=0.9\\figurewidth, align=flush left] at (current bounding box.south west) {{{notes}}};\n"
    );
    whole(
        figure.series.iter().map(|series| series.style),
        wide,
        &writer.tex,
    )
}

/// Its labels stand where they do on the sheet.
pub fn scatter(scatter: &Scatter, sheet: &ScatterLayout, wide: bool) -> String {
    let Scatter {
        frame,
        across,
        dots,
        ..
    } = scatter;
    let breadth = |pixels: i32| {
        format!(
            "{:.3}\\figurewidth",
            f64::from(pixels) / f64::from(frame.width)
        )
    };
    let mut tex = format!(
        "\\begin{{axis}}[scale only axis, clip=false, axis x line*=bottom, axis y line*=left, ymajorgrids, grid style={{black!10}},\n  \
         width={}, height={}pt, title style={{yshift=6pt, text width=0.78\\figurewidth, align=center}},\n  \
         title={{{}}}, xlabel={{{}}}, xlabel style={{text width=0.8\\figurewidth, align=flush center}}, ylabel={{{}}}, ylabel shift=-6pt,\n  {},\n  {}]\n",
        breadth(sheet.length + 2 * INSET),
        HEIGHT * 3 / 4,
        escaped(&frame.title),
        escaped(&scatter.caption),
        escaped(frame.measure.as_deref().unwrap_or_default()),
        axis(
            'x',
            across,
            1.0,
            &format!("{:.3}", f64::from(INSET) / f64::from(sheet.length)),
            1
        ),
        axis('y', &scatter.measure, 100.0, "false", 1),
    );
    let place = |dot: usize| {
        format!(
            "{},{}",
            number(dots[dot].x.max(across.low)),
            number(dots[dot].y * 100.0)
        )
    };
    for (index, dot) in dots.iter().enumerate() {
        let [above, below] = [dot.estimate.ci_high, dot.estimate.ci_low]
            .map(|end| number((end.unwrap_or(dot.y) - dot.y).abs() * 100.0));
        tex += &format!(
            "\\addplot[{}, only marks, error bars/y dir=both, error bars/y explicit, error bars/error mark=none, error bars/error bar style={{solid, thin, opacity=0.4}}]\n  \
             coordinates {{ ({}) += (0,{above}) -= (0,{below}) }};\n",
            line_pen(index, dot.style),
            place(index),
        );
    }
    for tag in &sheet.tags {
        let at = |(x, y): Pixel| {
            format!(
                "([xshift={}, yshift={}pt]axis cs:{})",
                breadth(x),
                -y * 3 / 4,
                place(tag.dot)
            )
        };
        if let Some(end) = tag.leader {
            tex += &format!(
                "\\draw[black!40, very thin] (axis cs:{}) -- {};\n",
                place(tag.dot),
                at(end)
            );
        }
        let anchor = if tag.is_to_the_left { "east" } else { "west" };
        for (line, end) in &tag.lines {
            tex += &format!(
                "\\node[anchor={anchor}, inner sep=0pt, font=\\scriptsize] at {} {{{}}};\n",
                at(*end),
                escaped(line)
            );
        }
    }
    let notes = escaped(&frame.notes.join(", "));
    tex += &format!(
        "\\end{{axis}}\n\\node[below right, font=\\scriptsize, text width=0.9\\figurewidth, align=flush left] at (current bounding box.south west) {{{notes}}};\n"
    );
    whole(dots.iter().map(|dot| dot.style), wide, &tex)
}
