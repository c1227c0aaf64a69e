//! What a chart is set against: a pinned result, and the reader's own measurements.

use super::sentence::unmarked;
use super::style::{self, Style};
use super::{Figure, SweepAxis, joined, series};
use crate::experiment::{Error, Estimate, Results};
use crate::model::{Form, Value};

/// A value that is not one of the chart's own.
struct Datum {
    series: String,
    /// A value of each swept key.
    point: Vec<Value>,
    estimate: Estimate,
}

/// Measurements of one metric, against some keys.
struct Measured {
    metric: String,
    keys: Vec<&'static str>,
    data: Vec<Datum>,
}

#[doc(hidden)]
#[derive(Default)]
pub struct References {
    pub(super) pinned: Option<Results>,
    measured: Vec<Measured>,
}

/// A pinned or a measured series, placed in a figure.
pub(super) struct Reference {
    pub name: String,
    pub style: Style,
    pub is_pinned: bool,
    /// The figure's series of the same name, if it has one.
    pub follows: Option<usize>,
    /// The series that it is singled out with. One that follows none has a number of its own.
    pub group: usize,
    pub marks: Vec<Mark>,
}

pub(super) struct Mark {
    pub panel: usize,
    /// Its position on the horizontal axis.
    pub at: f64,
    pub mean: f64,
    pub estimate: Estimate,
}

pub(super) fn swept_keys(results: &Results) -> Vec<&'static str> {
    let sweep = &results.plan.experiment.sweep;
    sweep.iter().map(|axis| axis.field.key).collect()
}

impl References {
    pub fn pin(&mut self, results: Option<Results>) {
        self.pinned = results;
    }

    /// Adds a measurement. `point` has a value of each key that `results` sweeps, as an experiment would write it.
    pub fn measure(
        &mut self,
        results: &Results,
        metric: &str,
        series: &str,
        point: &[String],
        (mean, interval): (f64, Option<(f64, f64)>),
    ) -> Result<(), Error> {
        let sweep = &results.plan.experiment.sweep;
        let mut values = Vec::new();
        for (index, axis) in sweep.iter().enumerate() {
            let text = point.get(index).map_or("", String::as_str);
            let value = axis.field.form.read(&text.into());
            values.push(value.map_err(|reason| Error::new(reason).at(axis.field.key, None))?);
        }
        let datum = Datum {
            series: series.into(),
            point: values,
            estimate: Estimate {
                mean: Some(mean),
                ci_low: interval.map(|own| own.0),
                ci_high: interval.map(|own| own.1),
                n: 1,
            },
        };
        match self.measured.iter_mut().find(|own| own.metric == metric) {
            Some(measured) => measured.data.push(datum),
            None => self.measured.push(Measured {
                metric: metric.into(),
                keys: swept_keys(results),
                data: vec![datum],
            }),
        }
        Ok(())
    }

    /// Takes a metric's measurements from `other`, in place of any that it had. If that has none, they are gone.
    pub fn replace_measured(&mut self, metric: &str, other: Self) {
        self.measured.retain(|own| own.metric != metric);
        self.measured.extend(other.measured);
    }

    /// Lays them over a figure of lines or bars, whose axes grow to hold them. It returns words on what was left out.
    pub(super) fn lay_over(
        &self,
        figure: &mut Figure,
        (results, metric): (&Results, &str),
        pinned: Option<&Figure>,
    ) -> String {
        let mut remarks = String::new();
        let pinned_data = match self.pinned.as_ref().zip(pinned) {
            Some((results, figure)) => data_of(results, figure),
            None => Vec::new(),
        };
        let measured = match self.measured.iter().find(|own| own.metric == metric) {
            Some(own) if own.keys == swept_keys(results) => &own.data[..],
            Some(_) => {
                remarks += " Your measurements vary other settings, so they are not drawn.";
                &[]
            }
            None => &[],
        };
        if pinned_data.is_empty() && measured.is_empty() {
            return remarks;
        }
        if let Some(swept) = results.plan.experiment.sweep.first() {
            let all = pinned_data.iter().chain(measured);
            let beyond = Vec::from_iter(all.filter_map(|datum| datum.point[0].magnitude()));
            figure.across = Some(SweepAxis::reaching(swept, &beyond));
        }
        for (data, whose) in [(&pinned_data[..], "pinned"), (measured, "measured")] {
            let mut left_out = 0;
            for datum in data {
                match mark_of(figure, results, datum) {
                    Some(mark) => {
                        let index = reference_for(figure, results, datum, whose, pinned);
                        figure.references[index].marks.push(mark);
                    }
                    None => left_out += 1,
                }
            }
            if left_out > 0 {
                let all = data.len();
                remarks += &format!(
                    " These axes have no place for {left_out} of the {all} {whose} points."
                );
            }
        }
        figure.measure = series::widened_axis(figure);
        remarks
    }
}

fn data_of(results: &Results, figure: &Figure) -> Vec<Datum> {
    let mut data = Vec::new();
    for series in &figure.series {
        let estimates = series.panels.iter().flatten();
        for (estimate, cell) in estimates.zip(series.cells.iter().flatten()) {
            if estimate.mean.is_some() {
                data.push(Datum {
                    series: unmarked(&series.name),
                    point: results.plan.points[cell.point - 1].clone(),
                    estimate: *estimate,
                });
            }
        }
    }
    data
}

fn mark_of(figure: &Figure, results: &Results, datum: &Datum) -> Option<Mark> {
    let experiment = &results.plan.experiment;
    let mut mark = Mark {
        panel: 0,
        at: 0.0,
        mean: figure.shown(datum.estimate)?,
        estimate: datum.estimate,
    };
    let Some((across, swept)) = figure.across.as_ref().zip(experiment.sweep.first()) else {
        return Some(mark);
    };
    let value = datum.point[0];
    mark.at = if across.axis.has_names {
        swept.values.iter().position(|own| *own == value)? as f64
    } else if swept.field.form == Form::Share {
        value.magnitude()? * 100.0
    } else {
        value.magnitude()?
    };
    if !experiment.overlay {
        // The first key changes slowest, so the first points are the panels.
        let mut panels = results
            .plan
            .points
            .iter()
            .take(figure.series[0].panels.len());
        mark.panel = panels.position(|point| point[1..] == datum.point[1..])?;
    }
    Some(mark)
}

/// The place among the figure's references of the one that a datum belongs to, which is made if it is new.
fn reference_for(
    figure: &mut Figure,
    results: &Results,
    datum: &Datum,
    whose: &str,
    pinned: Option<&Figure>,
) -> usize {
    let experiment = &results.plan.experiment;
    let is_pinned = whose == "pinned";
    let mut title = datum.series.clone();
    if !is_pinned {
        // A file may name a protocol by its label, and says in columns of their own what the further keys are.
        let mut entries = experiment.entries.iter();
        if let Some(entry) = entries.find(|entry| entry.label.eq_ignore_ascii_case(&title)) {
            title = entry.title().into();
        }
        if experiment.overlay {
            title = joined(&title, &series::combination(results, &datum.point));
        }
    }
    let name = format!("{title} ({whose})");
    if let Some(known) = figure.references.iter().position(|own| own.name == name) {
        return known;
    }
    let namesake = |figure: &Figure| {
        let mut series = figure.series.iter();
        series.position(|own| unmarked(&own.name).eq_ignore_ascii_case(&title))
    };
    let follows = namesake(figure);
    let style = match (
        follows,
        pinned.and_then(|own| Some(own.series[namesake(own)?].style)),
    ) {
        (Some(index), _) => figure.series[index].style,
        (None, Some(style)) => style,
        (None, None) => Style::layer(style::of_label(&title), 0),
    };
    figure.references.push(Reference {
        name,
        style,
        is_pinned,
        follows,
        group: follows.unwrap_or(figure.series.len() + figure.references.len()),
        marks: Vec::new(),
    });
    figure.references.len() - 1
}
