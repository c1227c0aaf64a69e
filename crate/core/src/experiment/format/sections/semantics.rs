//! Reads `[semantics]`: a thesaurus, and the terms that describe the sources.

use super::script::read_node;
use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::table::{self, Table};
use crate::experiment::limits;
use crate::model::{Error, NodeKind, hint, quote};
use crate::world::semantics::{MOST_LEVELS, Semantics, Term, Thesaurus};

fn word(node: &Node) -> Result<&'static str, Error> {
    table::name(node.leaf("a term")?.to_string().trim())
}

fn known(thesaurus: &Thesaurus, word: &str) -> Result<Term, Error> {
    let words = thesaurus
        .terms
        .iter()
        .chain(&thesaurus.synonyms)
        .map(|(name, _)| *name);
    thesaurus.find(word).ok_or_else(|| {
        Error::new(format!(
            "the thesaurus has no {}{}",
            quote(word),
            hint(word, words)
        ))
    })
}

/// Reads each line of a table, and gives an error the number of its line.
fn each_line(
    node: &Node,
    example: &str,
    mut read: impl FnMut(&str, Vec<Node>) -> Result<(), Error>,
) -> Result<(), Error> {
    let lines = node.table(&format!("a table such as {{ {example} }}"))?;
    for (key, list) in lines {
        read(key, list.items()).map_err(|error| error.at("", list.line))?;
    }
    Ok(())
}

fn read_narrower(node: &Node) -> Result<Thesaurus, Error> {
    let mut thesaurus = Thesaurus::empty();
    let mut placed = Vec::new();
    each_line(
        node,
        "lodging = [\"hotel\", \"hostel\"]",
        |broader, narrower| {
            let broad = thesaurus.find_or_add(table::name(broader)?);
            for item in &narrower {
                let (name, term) = word(item).map(|name| (name, thesaurus.find_or_add(name)))?;
                limits::check_count(thesaurus.terms.len(), limits::TERMS, "terms")?;
                if thesaurus.covers(term, broad) {
                    return Err(Error::new(format!(
                        "{name} would be narrower than itself; remove it here"
                    )));
                } else if placed.contains(&term) {
                    return Err(Error::new(format!(
                        "{name} has a broader term already; keep one"
                    )));
                }
                thesaurus.terms[term].1 = broad;
                placed.push(term);
            }
            limits::check_count(thesaurus.terms.len(), limits::TERMS, "terms")
        },
    )?;
    let levels = (0..thesaurus.terms.len())
        .map(|term| thesaurus.lineage(term).count() - 1)
        .max();
    limits::check_count(levels.unwrap_or_default(), MOST_LEVELS, "levels of terms")?;
    Ok(thesaurus)
}

fn read_synonyms(node: &Node, thesaurus: &mut Thesaurus) -> Result<(), Error> {
    each_line(node, "hotel = [\"inn\"]", |name, synonyms| {
        let term = known(thesaurus, name)?;
        for item in &synonyms {
            match word(item)? {
                word if thesaurus.find(word).is_some_and(|meant| meant != term) => {
                    return Err(Error::new(format!(
                        "{word} has another meaning already; remove it here"
                    )));
                }
                word => thesaurus.synonyms.push((word, term)),
            }
            limits::check_count(thesaurus.synonyms.len(), limits::TERMS, "synonyms")?;
        }
        Ok(())
    })
}

fn read_sources(node: &Node, semantics: &mut Semantics) -> Result<(), Error> {
    each_line(node, "f1 = [\"hotel\", \"taxi\"]", |name, terms| {
        let source = read_node(&Node::text(name))?;
        let terms = terms
            .iter()
            .map(|item| known(&semantics.thesaurus, word(item)?))
            .collect::<Result<Vec<_>, _>>()?;
        let summary = terms
            .into_iter()
            .reduce(|a, b| semantics.thesaurus.summary(a, b));
        let summary = summary.ok_or_else(|| {
            Error::new(format!("{source} has no term; list one, or leave it out"))
        })?;
        if source.kind() == NodeKind::Station {
            return Err(Error::new(format!(
                "{source} holds no data; name a mobile or a fixed node"
            )));
        }
        match semantics.described.insert(source, summary) {
            Some(_) => Err(Error::new(format!("{source} is described twice; keep one"))),
            None => Ok(()),
        }
    })
}

pub fn read(node: &Node) -> Result<Semantics, Error> {
    let mut table = Table::new(
        node,
        "semantics",
        "a table with narrower, synonyms or sources",
    )?;
    let thesaurus = table.take("narrower", read_narrower)?.unwrap_or_default();
    let mut semantics = Semantics {
        thesaurus,
        ..Semantics::default()
    };
    table.take("synonyms", |node| {
        read_synonyms(node, &mut semantics.thesaurus)
    })?;
    table.take("sources", |node| read_sources(node, &mut semantics))?;
    table.finish("[semantics]")?;
    Ok(semantics)
}
