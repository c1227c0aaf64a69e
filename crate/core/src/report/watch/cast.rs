//! The names that a lesson gives its nodes, such as "the bank" for server 1.

use crate::experiment::CastMember;
use crate::model::NodeId;
use crate::report::wording::words;

#[derive(Clone, Default)]
pub struct Cast(pub Vec<CastMember>);

impl Cast {
    fn member(&self, node: NodeId) -> Option<&CastMember> {
        self.0.iter().find(|member| member.node == node)
    }

    /// As it stands in a sentence.
    pub fn name(&self, node: NodeId) -> String {
        self.member(node)
            .map_or_else(|| words::node(node), |member| member.name.clone())
    }

    /// As it stands alone, such as "Bank".
    pub fn heading(&self, node: NodeId) -> String {
        match self.member(node) {
            Some(CastMember { name, .. }) => {
                words::capital(name.strip_prefix("the ").unwrap_or(name))
            }
            None => words::node(node),
        }
    }

    /// What the node's data is called, such as "the stock".
    pub fn data(&self, node: NodeId) -> Option<&str> {
        self.member(node)?.data.as_deref()
    }

    /// The text with these names in place of "server 1" and the like.
    pub fn retell(&self, text: &str) -> String {
        let usual = Vec::from_iter(self.0.iter().map(|member| words::node(member.node)));
        let mut told = String::new();
        let mut rest = text;
        while let Some(letter) = rest.chars().next() {
            let named = usual.iter().zip(&self.0).find_map(|(usual, member)| {
                let (start, after) = rest.split_at_checked(usual.len())?;
                let is_whole = !after.starts_with(|next: char| next.is_ascii_digit());
                (is_whole && start.eq_ignore_ascii_case(usual)).then_some((&member.name, after))
            });
            if let Some((name, after)) = named {
                if letter.is_uppercase() {
                    told += &words::capital(name);
                } else {
                    told += name;
                }
                rest = after;
            } else {
                told.push(letter);
                rest = &rest[letter.len_utf8()..];
            }
        }
        told
    }
}

#[test]
fn only_whole_names_are_retold_and_only_once() {
    let member = |node, name: &str| CastMember {
        node: NodeId::parse(node).unwrap(),
        name: name.into(),
        data: None,
    };
    let cast = Cast(vec![
        member("f1", "the bank of server 2"),
        member("f2", "the café"),
    ]);
    assert_eq!(
        cast.retell("Server 1 asks “server 12” for server 2's vote."),
        "The bank of server 2 asks “server 12” for the café's vote."
    );
}
