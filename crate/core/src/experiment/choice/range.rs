//! A setting that is varied: between two ends, or over a list.

use crate::experiment::format::Experiment;
use crate::model::setting::Field;
use crate::model::{Error, Form, Value, quote};

/// A range is searched on a logarithmic scale if its high end is this many times its low one.
const WIDE: f64 = 10.0;

#[derive(Clone)]
pub(crate) enum Values {
    /// Times are in seconds.
    Between {
        low: f64,
        high: f64,
    },
    Listed(Vec<Value>),
}

#[derive(Clone)]
pub(crate) struct Varied {
    pub field: &'static Field,
    pub values: Values,
}

/// What a setting accepts besides its word, such as "auto".
fn numeric(form: Form) -> Form {
    match form {
        Form::Or(inner, _) => numeric(*inner),
        _ => form,
    }
}

/// The unit of the high end also holds for a low end that has none, as in `1..30min` and `5..20%`.
fn read_ends(form: Form, low: &str, high: &str) -> Result<Values, String> {
    let unit = high.trim_start_matches(|letter: char| !letter.is_alphabetic() && letter != '%');
    let is_bare = low.ends_with(|letter: char| letter.is_ascii_digit());
    let has_unit = !unit.contains(|letter: char| letter.is_ascii_digit());
    let low = format!("{low}{}", if is_bare && has_unit { unit } else { "" });
    let magnitude = |text: &str| {
        let magnitude = form.read(&text.into())?.magnitude();
        magnitude.ok_or_else(|| {
            format!(
                "{} is no number; list the values, with commas between them",
                quote(text)
            )
        })
    };
    let low = magnitude(&low)?;
    let high = magnitude(high)?;
    if low >= high {
        return Err("the range's low end is not below its high end".into());
    }
    Ok(Values::Between { low, high })
}

impl Varied {
    /// Reads `KEY=LOW..HIGH` or `KEY=V1,V2`.
    pub(super) fn read(text: &str, experiment: &Experiment) -> Result<Self, Error> {
        let Some((key, values)) = text.split_once('=') else {
            return Err(Error::new(format!(
                "{} has no \"=\"; write KEY=LOW..HIGH or KEY=V1,V2, as in options.lifetime=1s..60s",
                quote(text)
            )));
        };
        let field = experiment.known_field(key.trim())?;
        let refusal = |reason: String| Error::new(reason).at(field.key, None);
        if ["seed", "replications"].contains(&field.key) || field.key.contains("precision") {
            return Err(refusal(
                "is no setting of the system, and cannot be varied".into(),
            ));
        }
        let values = match values.split_once("..") {
            Some((low, high)) if !values.contains(',') => {
                read_ends(numeric(field.form), low.trim(), high.trim()).map_err(refusal)?
            }
            _ => {
                let mut swept = experiment.clone();
                swept.clear_sweep();
                swept.sweep(field.key, values)?;
                Values::Listed(swept.sweep.remove(0).values)
            }
        };
        Ok(Self { field, values })
    }

    pub fn is_range(&self) -> bool {
        matches!(self.values, Values::Between { .. })
    }

    pub fn is_time(&self) -> bool {
        matches!(self.at(0.0), Value::Duration(_) | Value::Durations(_))
    }

    /// Whether it is a range, and this value is one of its ends.
    pub fn ends_at(&self, value: Value) -> bool {
        self.is_range() && self.spread(2).contains(&value)
    }

    /// The positions of a list's values, or of so many values spread over a range. Each is from 0 to 1.
    pub(super) fn positions(&self, in_range: usize) -> Vec<f64> {
        let count = match &self.values {
            Values::Between { .. } => in_range,
            Values::Listed(values) => values.len(),
        };
        let last = (count - 1).max(1) as f64;
        Vec::from_iter((0..count).map(|index| index as f64 / last))
    }

    /// Within a range a value has three significant digits, so that it is easy to write down.
    pub(super) fn at(&self, position: f64) -> Value {
        let (low, high) = match &self.values {
            Values::Between { low, high } => (*low, *high),
            Values::Listed(values) => {
                return values[(position * (values.len() - 1) as f64).round() as usize];
            }
        };
        let exact = if low > 0.0 && high >= low * WIDE {
            low * libm::pow(high / low, position)
        } else {
            low + (high - low) * position
        };
        // A narrow range far from 0 needs more digits.
        let decimals = 2 + libm::log10(high / (high - low)).floor() as usize;
        let number = match numeric(self.field.form) {
            Form::Count(..) | Form::Counts(..) => exact.round(),
            _ if position == 0.0 => low,
            _ if position == 1.0 => high,
            _ => format!("{exact:.decimals$e}").parse().unwrap_or(exact),
        };
        let text = number.clamp(low, high).to_string();
        let value = self.field.form.read(&text.as_str().into());
        value.expect("what lies between two values of a setting is one too")
    }

    /// A list's values, or up to so many different ones of a range.
    pub(super) fn spread(&self, in_range: usize) -> Vec<Value> {
        let positions = self.positions(in_range);
        let mut values = Vec::from_iter(positions.into_iter().map(|position| self.at(position)));
        values.dedup();
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocols::Registry;

    fn spread(text: &str) -> String {
        let experiment = Experiment::parse("", &Registry::default()).unwrap();
        match Varied::read(text, &experiment) {
            Ok(varied) => Vec::from_iter(varied.spread(3).iter().map(Value::to_string)).join(" "),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn a_range_is_read_as_people_type_it() {
        for (text, values) in [
            ("options.lifetime=1s..100s", "1s 10s 100s"),
            (" options.lifetime = 1 .. 3 min ", "60s 120s 180s"),
            ("options.vote_timeout=500ms..2", "0.5s 1.25s 2s"),
            ("faults.loss=0..20%", "0 0.1 0.2"),
            ("workload.rate=1..1e2", "1 10 100"),
            ("workload.rate=1000..1001", "1000 1000.5 1001"),
            ("resources.cpus=1..2", "1 2"),
            ("workload.operations=1..3", "1 2 3"),
            ("workload.operations=1..2,1..4", "1..2 1..4"),
            ("options.patient=true,false", "true false"),
        ] {
            assert_eq!(spread(text), values, "{text}");
        }
    }

    #[test]
    fn a_range_that_is_none_is_refused_with_the_cause() {
        for (text, cause) in [
            ("options.lifetime", "has no \"=\""),
            ("options.lifetime=9s..2s", "low end is not below"),
            ("options.lifetime=1s..", "write a duration"),
            ("options.lifetim=1..2", "options.lifetime"),
            ("options.patient=false..true", "list the values"),
            ("faults.loss=0..5", "is over 1"),
            ("seed=1..9", "cannot be varied"),
        ] {
            assert!(spread(text).contains(cause), "{text}: {}", spread(text));
        }
    }
}
