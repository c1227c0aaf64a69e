//! A chart for a paper: at the width of a column or a page, with the author's own words, and if need be in grey.

use serde::{Deserialize, Serialize};

use super::canvas::{self, Pixel};
use super::frame::Frame;
use super::{Figure, Form, pgfplots, style};
use crate::experiment::{Error, Results};
use crate::measure::Unit;

/// 3.5 inches, at the 96 pixels to the inch that make its text about 9 points.
const COLUMN: i32 = 336;
const PIXELS_PER_INCH: f64 = 96.0;

/// All the words of a figure that are not numbers.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Labels {
    /// It is empty at first, since a paper has a caption.
    title: String,
    measure: String,
    /// None if nothing is swept.
    across: Option<String>,
    series: Vec<String>,
    /// The titles of panels or rows, unless they are the series.
    #[serde(default)]
    panels: Vec<String>,
}

/// How a chart is to be printed. The default is one column, in colour, with its own words.
#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, deny_unknown_fields)]
pub struct Print {
    /// Two columns wide.
    wide: bool,
    grey: bool,
    labels: Option<Labels>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Printed {
    svg: String,
    width: i32,
    height: i32,
    tex: String,
    labels: Labels,
}

impl Printed {
    fn new(svg: &str, (width, height): Pixel, tex: String, labels: Labels, print: &Print) -> Self {
        let svg = if print.grey {
            canvas::neutral(svg)
        } else {
            svg.into()
        };
        let inches = |pixels| format!("{:.3}in", f64::from(pixels) / PIXELS_PER_INCH);
        let sized = format!(
            r#"<svg width="{}" height="{}""#,
            inches(width),
            inches(height)
        );
        let svg = svg.replacen(
            &format!(r#"<svg width="{width}" height="{height}""#),
            &sized,
            1,
        );
        Self {
            svg,
            width,
            height,
            tex,
            labels,
        }
    }

    /// The figure as a `tikzpicture` for pgfplots.
    pub fn tex(&self) -> &str {
        &self.tex
    }
}

impl Frame {
    fn set_for_print(&mut self, print: &Print, labels: &Labels) {
        if self.unfinished {
            self.notes.push("unfinished".into());
        } else if let Some(key) = self.key {
            self.notes.push(key.into());
        }
        self.title = labels.title.clone();
        self.measure = Some(labels.measure.clone());
        self.width = if print.wide { 2 * COLUMN } else { COLUMN };
        self.footer = String::new();
    }
}

impl Figure {
    fn labels(&self) -> Labels {
        let unit = if self.unit == Unit::Share {
            "%"
        } else {
            self.unit.caption()
        };
        let scale = if self.measure.is_log() {
            ", log scale"
        } else {
            ""
        };
        Labels {
            title: String::new(),
            measure: format!("{} ({unit}{scale})", self.frame.title),
            across: self.across.as_ref().map(|across| across.caption.clone()),
            series: self
                .series
                .iter()
                .map(|series| series.name.clone())
                .collect(),
            panels: self
                .panels
                .iter()
                .filter(|title| !title.is_empty() && !matches!(self.form, Form::Apart))
                .cloned()
                .collect(),
        }
    }

    fn set_for_print(&mut self, print: &Print, labels: &Labels) {
        self.frame.set_for_print(print, labels);
        self.frame.footer = std::mem::take(&mut self.frame.notes).join(", ");
        if let Some((across, caption)) = self.across.as_mut().zip(labels.across.as_ref()) {
            across.caption = caption.clone();
        }
        let styles = Vec::from_iter(self.series.iter().map(|series| series.style));
        for (index, series) in self.series.iter_mut().enumerate() {
            series.name = labels.series.get(index).unwrap_or(&series.name).clone();
            series.style = match self.form {
                Form::Stacks { .. } => style::printed_layer(&styles, index, print.grey),
                _ if self.across.is_none() => style::printed_bar(series.style, print.grey),
                Form::Apart => style::Style {
                    dash: 0,
                    ..style::printed_line(series.style, 1, print.grey)
                },
                Form::Together => style::printed_line(series.style, index, print.grey),
            };
        }
        for (title, own) in self.panels.iter_mut().zip(&labels.panels) {
            title.clone_from(own);
        }
        if matches!(self.form, Form::Apart) {
            self.panels = self
                .series
                .iter()
                .map(|series| series.name.clone())
                .collect();
        }
    }
}

impl Results {
    /// The chart that [`Results::chart`] draws, for print.
    pub fn print(&self, name: &str, print: &Print) -> Result<Printed, Error> {
        let mut figure = self.figure(name)?.0;
        let labels = print.labels.clone().unwrap_or_else(|| figure.labels());
        figure.set_for_print(print, &labels);
        let (svg, size, _) = figure.draw();
        Ok(Printed::new(
            &svg,
            size,
            pgfplots::picture(&figure, print.wide),
            labels,
            print,
        ))
    }

    pub(in crate::report) fn print_scatter(
        &self,
        point: usize,
        cost: &str,
        print: &Print,
    ) -> Printed {
        let mut scatter = self.scatter_figure(point, cost);
        let labels = print.labels.clone().unwrap_or_else(|| Labels {
            title: String::new(),
            measure: "Commit rate (%)".into(),
            across: Some(scatter.caption.clone()),
            series: scatter.dots.iter().map(|dot| dot.name.clone()).collect(),
            panels: Vec::new(),
        });
        scatter.frame.set_for_print(print, &labels);
        scatter.caption = labels.across.clone().unwrap_or(scatter.caption);
        for (index, dot) in scatter.dots.iter_mut().enumerate() {
            dot.name = labels.series.get(index).unwrap_or(&dot.name).clone();
            dot.style = style::printed_line(dot.style, index, print.grey);
        }
        let sheet = scatter.draw();
        Printed::new(
            &sheet.svg,
            sheet.size,
            pgfplots::scatter(&scatter, &sheet, print.wide),
            labels,
            print,
        )
    }
}
