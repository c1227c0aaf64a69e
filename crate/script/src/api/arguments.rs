//! The arguments of one call, read by their types.

use commitlab_actor::text::quote;
use commitlab_actor::{Address, Duration, NodeId, Submission, Subtransaction};
use rhai::{Dynamic, ImmutableString, Position, Variant};

use super::Function;
use crate::values;

pub struct Arguments<'a, 'b> {
    function: &'static Function,
    values: &'a mut [&'b mut Dynamic],
    position: Position,
}

impl<'a, 'b> Arguments<'a, 'b> {
    pub fn new(
        function: &'static Function,
        values: &'a mut [&'b mut Dynamic],
        position: Position,
    ) -> Self {
        Self {
            function,
            values,
            position,
        }
    }

    pub fn line(&self) -> u32 {
        self.position.line().unwrap_or_default() as u32
    }

    pub fn has(&self, index: usize) -> bool {
        index < self.values.len()
    }

    pub fn value(&self, index: usize) -> &Dynamic {
        self.values[index]
    }

    /// The first argument is the caller's own variable.
    pub fn first_mut(&mut self) -> &mut Dynamic {
        self.values[0]
    }

    /// Any argument but the first, or `()` if it is left out.
    pub fn take(&mut self, index: usize) -> Dynamic {
        self.values
            .get_mut(index)
            .map_or(Dynamic::UNIT, |value| value.take())
    }

    pub fn mismatch(&self, index: usize, wanted: &str) -> String {
        let value = self.value(index);
        let found = values::describe(value) + values::advice(&[value]);
        let name = self.function.name();
        if self.function.is_property() {
            return format!("only {wanted} has the property {name}, and this is {found}");
        }
        let parameter = self.function.parameters().nth(index).unwrap_or_default();
        format!(
            "{name} needs {wanted} as its “{}”, and is given {found}",
            parameter.trim_matches(['[', ']'])
        )
    }

    fn get<T: Variant + Clone>(&self, index: usize, wanted: &str) -> Result<T, String> {
        values::cast(self.value(index)).ok_or_else(|| self.mismatch(index, wanted))
    }

    pub fn text(&self, index: usize) -> Result<ImmutableString, String> {
        self.get(index, "a text in quotes")
    }

    pub fn count<T: TryFrom<i64>>(&self, index: usize) -> Result<T, String> {
        let number: i64 = self.get(index, "a number")?;
        T::try_from(number).map_err(|_| self.mismatch(index, "a small number that is not negative"))
    }

    pub fn duration(&self, index: usize) -> Result<Duration, String> {
        self.get(index, "a duration such as seconds(5)")
    }

    pub fn node(&self, index: usize) -> Result<NodeId, String> {
        self.get(index, "a node")
    }

    pub fn address(&self, index: usize) -> Result<Address, String> {
        self.get(index, "an address")
    }

    pub fn transaction(&self, index: usize) -> Result<Submission, String> {
        self.get(index, "a transaction")
    }

    pub fn fragment(&self, index: usize) -> Result<Subtransaction, String> {
        self.get(index, "a fragment")
    }

    pub fn word<T: Copy>(&self, index: usize, choices: &[(&str, T)]) -> Result<T, String> {
        match self.value(index).as_immutable_string_ref() {
            Ok(word) => choose(&word, choices),
            Err(_) => Err(self.mismatch(index, &either(choices))),
        }
    }
}

fn either<T>(choices: &[(&str, T)]) -> String {
    Vec::from_iter(choices.iter().map(|(word, _)| quote(word))).join(" or ")
}

/// What a word means, if it is one of the choices.
pub fn choose<T: Copy>(word: &str, choices: &[(&str, T)]) -> Result<T, String> {
    match choices.iter().find(|(own, _)| *own == word) {
        Some((_, meaning)) => Ok(*meaning),
        None => Err(format!(
            "write {}, and not {}",
            either(choices),
            quote(word)
        )),
    }
}
