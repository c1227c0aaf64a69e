//! What the data sources hold, in the terms of a thesaurus.

use std::any::Any;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use crate::{Duration, NodeId, Room};

/// A term's place in its thesaurus.
pub type Term = usize;

/// How many terms may lie above another.
pub const MOST_LEVELS: usize = 7;

/// The broadest term, which covers all others.
pub const ANYTHING: Term = 0;

/// Each broader term with its narrower ones, and each term with its synonyms.
const NARROWER: [(&str, &[&str]); 11] = [
    ("travel", &["lodging", "transport"]),
    ("lodging", &["hotel", "hostel"]),
    ("transport", &["air", "ground"]),
    ("air", &["flight", "airport"]),
    ("ground", &["train", "taxi"]),
    ("leisure", &["food", "culture"]),
    ("food", &["restaurant", "market"]),
    ("culture", &["museum", "cinema"]),
    ("work", &["documents", "meetings"]),
    ("documents", &["library", "archive"]),
    ("meetings", &["calendar", "room"]),
];
const SYNONYMS: [(&str, &str); 5] = [
    ("inn", "hotel"),
    ("railway", "train"),
    ("cab", "taxi"),
    ("movies", "cinema"),
    ("agenda", "calendar"),
];

/// A tree of broader and narrower terms.
#[derive(Clone, Debug)]
pub struct Thesaurus {
    /// Each term's name and its broader term.
    pub terms: Vec<(&'static str, Term)>,
    pub synonyms: Vec<(&'static str, Term)>,
}

impl Default for Thesaurus {
    fn default() -> Self {
        let mut thesaurus = Self::empty();
        for (broader, narrower) in NARROWER {
            let broader = thesaurus.find_or_add(broader);
            thesaurus
                .terms
                .extend(narrower.iter().map(|name| (*name, broader)));
        }
        thesaurus.synonyms = SYNONYMS
            .into_iter()
            .map(|(word, term)| (word, thesaurus.find_or_add(term)))
            .collect();
        thesaurus
    }
}

impl Thesaurus {
    pub fn empty() -> Self {
        Self {
            terms: vec![("anything", ANYTHING)],
            synonyms: Vec::new(),
        }
    }

    /// The term that a word is, or means.
    pub fn find(&self, word: &str) -> Option<Term> {
        let synonym = self
            .synonyms
            .iter()
            .find(|(known, _)| *known == word)
            .map(|(_, term)| *term);
        self.terms
            .iter()
            .position(|(name, _)| *name == word)
            .or(synonym)
    }

    pub fn find_or_add(&mut self, name: &'static str) -> Term {
        self.find(name).unwrap_or_else(|| {
            self.terms.push((name, ANYTHING));
            self.terms.len() - 1
        })
    }

    /// The term, and each broader one up to the broadest.
    pub fn lineage(&self, term: Term) -> impl Iterator<Item = Term> + '_ {
        std::iter::successors(Some(term), |term| {
            (*term != ANYTHING).then(|| self.terms[*term].1)
        })
    }

    pub fn covers(&self, broad: Term, term: Term) -> bool {
        self.lineage(term).any(|broader| broader == broad)
    }

    /// The narrowest term that covers both.
    pub fn summary(&self, a: Term, b: Term) -> Term {
        self.lineage(a)
            .find(|broad| self.covers(*broad, b))
            .unwrap_or(ANYTHING)
    }

    /// The terms that have none under them.
    pub fn narrowest(&self) -> Vec<Term> {
        (0..self.terms.len())
            .filter(|term| self.terms[1..].iter().all(|(_, broader)| broader != term))
            .collect()
    }
}

/// A thesaurus, and the sources that an experiment describes in its terms.
#[derive(Clone, Debug, Default)]
pub struct Semantics {
    pub thesaurus: Thesaurus,
    pub described: BTreeMap<NodeId, Term>,
}

/// A node that holds data.
pub struct Source {
    pub node: NodeId,
    pub term: Term,
    /// Where it stays, if it is a fixed node in a world of rooms.
    pub room: Option<Room>,
    /// The longest that a fragment runs on it.
    pub execution: Duration,
}

/// Every node that holds data, in order, with the term that sums that up. It never changes.
pub struct Catalogue {
    pub semantics: Arc<Semantics>,
    pub sources: Vec<Source>,
    derived: OnceCell<Rc<dyn Any>>,
}

impl Catalogue {
    pub fn new(semantics: Arc<Semantics>, sources: Vec<Source>) -> Self {
        Self {
            semantics,
            sources,
            derived: OnceCell::new(),
        }
    }

    /// What every node would work out alike from the catalogue alone, such as an index. It is worked out once.
    ///
    /// # Panics
    /// If values of two types are derived from one catalogue.
    pub fn derived<T: 'static>(&self, derive: impl FnOnce(&Self) -> T) -> Rc<T> {
        let derived = self.derived.get_or_init(|| Rc::new(derive(self)));
        Rc::clone(derived)
            .downcast()
            .expect("a protocol derives one type of value from the catalogue")
    }
}
