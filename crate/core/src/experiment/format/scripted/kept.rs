//! A definition must last for ever, as must its options and its promise. Those of scripts are kept here, each different one
//! once, so that reading a script again takes no more memory.

use std::sync::{Mutex, PoisonError};

pub struct Kept<T: 'static>(Mutex<Vec<&'static T>>);

impl<T> Kept<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn find(&self, is_it: impl Fn(&T) -> bool) -> Option<&'static T> {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.iter().rev().copied().find(|kept| is_it(kept))
    }

    pub fn add(&self, value: T) -> &'static T {
        let kept = Box::leak(Box::new(value));
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.push(kept);
        kept
    }
}

impl<T: PartialEq> Kept<T> {
    pub fn keep(&self, value: T) -> &'static T {
        let known = self.find(|kept| *kept == value);
        known.unwrap_or_else(|| self.add(value))
    }
}
