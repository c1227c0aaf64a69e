//! The files that `--out` makes of results.

use std::fs;
use std::path::Path;

use commitlab_core::experiment::{Experiment, Results};
use commitlab_core::protocols::Registry;
use commitlab_core::report::Print;
use serde::Deserialize;

use crate::failure::Failure;
use crate::folder::{Folder, Inputs};
use crate::output::tell;

const CSV: &str = "results.csv";
const JSON: &str = "results.json";
const EXPERIMENT: &str = "experiment.toml";

/// A folder that is ready for the results of one experiment.
pub struct Destination {
    folder: Folder,
    /// The charts of the results that it holds now, and that the new ones do not have.
    stale: Vec<String>,
    /// Its `experiment.toml` is what is being run.
    keeps_experiment: bool,
}

impl Destination {
    pub fn prepare(
        path: &Path,
        experiment: &Experiment,
        inputs: &Inputs,
        registry: &Registry,
    ) -> Result<Self, Failure> {
        let folder = Folder::create(path)?;
        let charts = chart_files(experiment.charts());
        let mut stale = chart_files(&saved_charts(&path.join(JSON), registry));
        stale.retain(|name| !charts.contains(name) && !path.join(name).is_dir());
        let keeps_experiment = inputs.include(&path.join(EXPERIMENT))
            && holds(&path.join(EXPERIMENT), experiment, registry);
        let mut names = [vec![CSV.into(), JSON.into()], charts, stale.clone()].concat();
        if keeps_experiment {
            tell(format_args!(
                "warning: {} is the input, so it stays as it is",
                path.join(EXPERIMENT).display()
            ));
        } else {
            names.push(EXPERIMENT.into());
        }
        folder.reserve(&names, inputs)?;
        Ok(Self {
            folder,
            stale,
            keeps_experiment,
        })
    }

    /// In this order, `results.json` lists all of our charts in the folder, wherever the command is stopped.
    pub fn save(&self, results: &Results) -> Result<(), Failure> {
        let experiment = results.plan().experiment();
        for name in &self.stale {
            self.folder.remove(name)?;
        }
        self.folder.write(JSON, &results.to_json())?;
        self.folder.write(CSV, &results.to_csv())?;
        if !self.keeps_experiment {
            self.folder.write(EXPERIMENT, &experiment.to_toml())?;
        }
        for metric in experiment.charts() {
            let [svg, tex] = files_of(metric);
            self.folder.write(&svg, results.chart(metric)?.svg())?;
            self.folder
                .write(&tex, results.print(metric, &Print::default())?.tex())?;
        }
        Ok(())
    }
}

fn files_of(metric: &str) -> [String; 2] {
    [format!("{metric}.svg"), format!("{metric}.tex")]
}

fn chart_files(metrics: &[String]) -> Vec<String> {
    metrics.iter().flat_map(|metric| files_of(metric)).collect()
}

fn holds(file: &Path, experiment: &Experiment, registry: &Registry) -> bool {
    let written = fs::read(file)
        .ok()
        .and_then(|bytes| Experiment::parse_bytes(&bytes, registry).ok());
    written.is_some_and(|written| written.to_toml() == experiment.to_toml())
}

/// The charts that were saved with a `results.json`, if that is one of ours. It may name protocols that we lack.
fn saved_charts(file: &Path, registry: &Registry) -> Vec<String> {
    #[derive(Deserialize)]
    struct Saved {
        experiment: SavedExperiment,
    }
    #[derive(Deserialize)]
    struct SavedExperiment {
        view: SavedView,
    }
    #[derive(Deserialize)]
    struct SavedView {
        charts: Vec<String>,
    }
    let bytes = if file.is_file() {
        fs::read(file).unwrap_or_default()
    } else {
        Vec::new()
    };
    let Ok(saved) = serde_json::from_slice::<Saved>(&bytes) else {
        return Vec::new();
    };
    // Reading them as an experiment's lets only the names of metrics through, and no paths.
    let view = serde_json::json!({ "view": { "charts": saved.experiment.view.charts } });
    Experiment::parse(&view.to_string(), registry)
        .map(|experiment| experiment.charts().to_vec())
        .unwrap_or_default()
}
