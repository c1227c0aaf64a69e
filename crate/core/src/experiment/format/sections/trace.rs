//! `[trace]`: which file the trace world replays, how that is read, and the contacts that came of it.

use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Map, Value as Json, json};

use crate::experiment::format::Experiment;
use crate::experiment::format::syntax::document::{self, Node};
use crate::experiment::format::syntax::table::Table;
use crate::experiment::format::syntax::values::read_text;
use crate::experiment::limits;
use crate::import::traces::{self, Question, ReadSettings, Reading, Stop, Understanding, packing};
use crate::model::{Duration, Error, Form, quote};
use crate::world::{Contacts, Network};

const SAMPLE: &str = include_str!("../../../../samples/synthetic-visits.csv");
/// Its contacts as they are read by default, so that a program can replay it with no reader of files.
const PACKED_SAMPLE: &str = include_str!("../../../../samples/synthetic-visits.packed");
const OTHER_FILE: &str = "this file, read in this way, is not the trace that the experiment was made with; give that one, \
                          or use this one by emptying the hash, as the command does with --set trace.hash=";
const OTHER_CONTACTS: &str = "The contacts are not those that the experiment was made with, so its results may differ. Either \
                              this version of commitlab has corrected how the file is read, or it is another file.";

/// The contacts of a trace file, as it was read.
#[derive(Clone, Debug)]
pub struct Digest(Arc<Digested>);

#[derive(Debug)]
struct Digested {
    contacts: Contacts,
    hash: String,
    packed: OnceLock<Vec<u8>>,
    warnings: Vec<String>,
}

impl Digest {
    pub(crate) fn new(contacts: Contacts) -> Self {
        Self::with_warnings(contacts, Vec::new())
    }

    fn with_warnings(contacts: Contacts, warnings: Vec<String>) -> Self {
        Self(Arc::new(Digested {
            hash: packing::hash(&contacts),
            contacts,
            packed: OnceLock::new(),
            warnings,
        }))
    }

    /// What was left out or assumed when its file was read.
    #[doc(hidden)]
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    pub(crate) fn contacts(&self) -> &Contacts {
        &self.0.contacts
    }

    pub(crate) fn hash(&self) -> &str {
        &self.0.hash
    }

    /// The bytes that an experiment carries in `trace.data`.
    pub fn packed(&self) -> &[u8] {
        self.0
            .packed
            .get_or_init(|| packing::pack(&self.0.contacts))
    }

    pub fn unpack(packed: &[u8]) -> Result<Self, Error> {
        let contacts = packing::unpack(packed).ok_or_else(|| {
            Error::new("is cut off or damaged; remove it, and give the trace's file")
        })?;
        let digest = Self::new(contacts);
        digest.0.packed.get_or_init(|| packed.into());
        Ok(digest)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct TraceSource {
    /// With none, it is the synthetic sample.
    pub file: Option<String>,
    pub reading: Reading,
    pub stations: Vec<String>,
    pub shortest: Duration,
    /// Of the contacts.
    pub hash: Option<String>,
    /// The version that made the hash, as a later one may read the file better. Version 0.1.0 did not say.
    pub hashed_by: Option<String>,
    pub digest: Option<Digest>,
}

impl TraceSource {
    /// Reads the keys of `[trace]` from TOML or JSON.
    pub fn parse(table: &str) -> Result<Self, Error> {
        Self::read(&document::parse(table)?)
    }

    pub fn read(node: &Node) -> Result<Self, Error> {
        let text = |node: &Node| read_text(node, limits::TEXT_CHARACTERS);
        if let Ok(file) = text(node) {
            return Ok(Self {
                file: Some(file),
                ..Self::default()
            });
        }
        let mut table = Table::new(node, "trace", "a table such as { file = \"contacts.csv\" }")?;
        let mut reading = Reading::default();
        let file = table.take("file", text)?;
        for field in ReadSettings::FIELDS {
            let value = table.take(field.name(), |node| {
                Ok(field.form.read(node.leaf(&field.form.describe())?)?)
            })?;
            if let Some(value) = value {
                reading.values.0.insert(field.key, value);
            }
        }
        reading.settings = ReadSettings::read(&reading.values);
        let joined = |node: &Node| {
            text(node).or_else(|_| {
                Ok(node
                    .items()
                    .iter()
                    .map(text)
                    .collect::<Result<Vec<_>, Error>>()?
                    .join(","))
            })
        };
        reading.columns = table
            .take("columns", joined)?
            .filter(|columns| !columns.trim().is_empty());
        let zones = |node: &Node| {
            let zones = text(node)?;
            traces::zones(&zones)?;
            Ok(zones)
        };
        reading.zones = table
            .take("zones", zones)?
            .filter(|zones| !zones.trim().is_empty());
        reading.masts = table
            .take("masts", |node| traces::masts(&text(node)?))?
            .unwrap_or_default();
        let names = |node: &Node| match text(node) {
            Ok(list) => Ok(list
                .split(',')
                .map(|name| name.trim().to_owned())
                .filter(|name| !name.is_empty())
                .collect()),
            Err(_) => limits::check_count(node.items().len(), limits::NAMED_STATIONS, "stations")
                .and_then(|()| node.items().iter().map(text).collect()),
        };
        let stations = table.take("stations", names)?.unwrap_or_default();
        let shortest = table.value("shortest", Form::TIME)?.unwrap_or_default();
        let mut hash = table.take("hash", text)?.filter(|hash| !hash.is_empty());
        let hashed_by = table.take("hashed_by", text)?;
        let data = |node: &Node| {
            Digest::unpack(
                &URL_SAFE_NO_PAD
                    .decode(node.leaf("text in quotes")?.to_string())
                    .unwrap_or_default(),
            )
        };
        let mut digest = table.take("data", data)?;
        // Whoever has changed the reading wants the file read anew.
        if digest
            .take_if(|digest| digest.contacts().reading != reading.to_string())
            .is_some()
        {
            hash = None;
        }
        let hash = digest.as_ref().map(|digest| digest.hash().into()).or(hash);
        let hashed_by = if hash.is_some() { hashed_by } else { None };
        table.finish("[trace]")?;
        Ok(Self {
            file,
            reading,
            stations,
            shortest,
            hash,
            hashed_by,
            digest,
        })
    }

    /// It holds the contacts too, if they pack into `room` bytes. Of the file it has only the name, as it gets shared.
    pub fn write(&self, room: usize) -> Map<String, Json> {
        let mut table = Map::new();
        if let Some(path) = &self.file {
            let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
            table.insert("file".into(), json!(name));
        }
        for (key, value) in self.reading.pairs() {
            table.insert(key.into(), json!(value));
        }
        if !self.stations.is_empty() {
            table.insert("stations".into(), json!(self.stations));
        }
        if self.shortest > Duration::ZERO {
            table.insert("shortest".into(), json!(self.shortest.to_string()));
        }
        if let Some(hash) = &self.hash {
            table.insert("hash".into(), json!(hash));
        }
        if let Some(version) = &self.hashed_by {
            table.insert("hashed_by".into(), json!(version));
        }
        if let Some(digest) = &self.digest
            && digest.contacts().contacts.len() / 100 < room
            && digest.packed().len() <= room
        {
            table.insert(
                "data".into(),
                json!(URL_SAFE_NO_PAD.encode(digest.packed())),
            );
        }
        table
    }

    /// Sets one key. Any that bears on the contacts has the file read anew.
    pub fn set(&mut self, name: &str, node: &Node) -> Result<(), Error> {
        let mut table = self.write(0);
        table.remove("hash");
        table.remove("hashed_by");
        table.extend(self.file.iter().map(|path| ("file".into(), json!(path))));
        table.insert(name.into(), node.to_json());
        let changed = Self::read(&Node::from_argument(&Json::Object(table).to_string()))?;
        let is_same = (&changed.file, changed.reading.to_string())
            == (&self.file, self.reading.to_string())
            && changed.hash.is_none()
            && name != "hash";
        let old = std::mem::replace(self, changed);
        if is_same {
            self.hash = old.hash;
            self.hashed_by = old.hashed_by;
            self.digest = old.digest;
        }
        Ok(())
    }

    fn contacts(&self, text: &str) -> (Understanding, Result<Contacts, Stop>) {
        traces::read(
            self.file.as_deref().unwrap_or_default(),
            text,
            &self.reading,
        )
    }

    fn with_answer(&self, key: &str, answer: &str) -> Result<Self, Error> {
        let mut answered = self.clone();
        answered.set(key, &Node::from_argument(&json!(answer).to_string()))?;
        Ok(answered)
    }

    /// An experiment with a hash was made without this question. Its answer is the one that gives the same contacts, or
    /// else what was taken before the question was asked.
    fn former_answer<'a>(
        &self,
        text: &str,
        question: &'a Question,
        hash: &str,
    ) -> Option<&'a String> {
        if self
            .reading
            .pairs()
            .iter()
            .any(|(key, _)| *key == question.key)
        {
            return None;
        }
        let gives_hash = |answer: &&String| {
            let answered = self.with_answer(question.key, answer);
            answered.is_ok_and(|own| {
                own.contacts(text)
                    .1
                    .is_ok_and(|contacts| packing::hash(&contacts) == hash)
            })
        };
        question
            .answers
            .iter()
            .map(|(answer, _)| answer)
            .find(gives_hash)
            .or(question.formerly.as_ref())
    }

    /// Reads the text of the file, unless the hash shows that it is another.
    pub fn attach(&mut self, text: &str) -> Result<Digest, Error> {
        let is_hashed_by_another = self.hashed_by.as_deref() != Some(crate::VERSION);
        let mut source = self.clone();
        let mut warnings = Vec::new();
        let (seen, contacts) = loop {
            match source.contacts(text) {
                (seen, Ok(contacts)) => break (seen, contacts),
                (_, Err(Stop::Ask(ref question)))
                    if is_hashed_by_another
                        && let Some(hash) = &self.hash
                        && let Some(answer) = source.former_answer(text, question, hash) =>
                {
                    source = source.with_answer(question.key, answer)?;
                    warnings.push(format!(
                        "{} The experiment does not say, so trace.{} is taken to be {answer:?}.",
                        question.text, question.key
                    ));
                }
                (_, Err(stop)) => return Err(stop.refusal()),
            }
        };
        if self
            .hash
            .as_ref()
            .is_some_and(|hash| *hash != packing::hash(&contacts))
        {
            let is_read_as_ever = seen.is_plain && warnings.is_empty();
            if !is_hashed_by_another || is_read_as_ever {
                return Err(Error::new(OTHER_FILE).at("trace.hash", None));
            }
            warnings.push(OTHER_CONTACTS.into());
        }
        warnings.extend(seen.warnings());
        let digest = Digest::with_warnings(contacts, warnings);
        *self = Self {
            hash: Some(digest.hash().into()),
            hashed_by: Some(crate::VERSION.into()),
            digest: Some(digest.clone()),
            ..source
        };
        Ok(digest)
    }

    pub fn network(&self, digest: &Digest) -> Result<Network, Error> {
        Network::new(digest.contacts(), &self.stations, self.shortest)
            .map_err(|error| error.at("trace.stations", None))
    }
}

/// Gives the contacts of the synthetic sample, read as a `[trace]` says.
pub(crate) type SampleReader = fn(&TraceSource) -> Result<Digest, Error>;

pub(crate) fn read_sample(source: &TraceSource) -> Result<Digest, Error> {
    Ok(Digest::new(
        source.contacts(SAMPLE).1.map_err(Stop::refusal)?,
    ))
}

pub(crate) fn unpack_sample(source: &TraceSource) -> Result<Digest, Error> {
    if !source.reading.pairs().is_empty() {
        return Err(Error::new(
            "the whole simulator is needed to read the sample in another way; reload the page",
        ));
    }
    Digest::unpack(
        &URL_SAFE_NO_PAD
            .decode(PACKED_SAMPLE.trim())
            .unwrap_or_default(),
    )
}

/// The links of its trace world, if it has one.
pub(crate) fn network(
    experiment: &Experiment,
    sample: SampleReader,
) -> Result<Option<Arc<Network>>, Error> {
    if !experiment.ever_has("connectivity.model", "trace") {
        return Ok(None);
    }
    let digest = match (&experiment.trace.digest, &experiment.trace.file) {
        (Some(digest), _) => digest.clone(),
        (None, Some(file)) => {
            return Err(
                Error::new(format!("the experiment needs the file {}", quote(file)))
                    .at("trace.file", None),
            );
        }
        (None, None) => sample(&experiment.trace)?,
    };
    Ok(Some(Arc::new(experiment.trace.network(&digest)?)))
}

#[test]
fn the_packed_sample_is_the_sample() {
    let source = TraceSource::default();
    let read = read_sample(&source).unwrap();
    expect_test::expect_file!["../../../../samples/synthetic-visits.packed"]
        .assert_eq(&(URL_SAFE_NO_PAD.encode(read.packed()) + "\n"));
    let unpacked = unpack_sample(&source).unwrap();
    assert_eq!(
        format!("{:?}", unpacked.contacts()),
        format!("{:?}", read.contacts())
    );
}
