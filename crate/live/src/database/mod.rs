//! A site's items, in a real database.
//!
//! The node's own table of locks decides who waits for whom. Running work reads its rows from the database, and keeps its
//! writes until it prepares or commits. They then go into the database as one transaction. So work that a crash
//! interrupts leaves nothing behind, and a server needs one connection however much work is open.

pub mod postgres;
pub mod sqlite;

use std::collections::{BTreeMap, BTreeSet};

use commitlab_actor::Item;
use commitlab_core::model::Version;

use crate::failure::Halt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub value: i64,
    pub version: Version,
}

/// What some work has done to one item.
#[derive(Clone, Copy)]
pub struct Access {
    /// As the work sees it now.
    pub row: Row,
    /// What it has added in all, unless it has only read.
    pub delta: Option<i64>,
}

pub type Accesses = BTreeMap<Item, Access>;

/// A transaction is named by the number of the log entry that tells what it is for.
pub type Name = i64;

pub trait Database {
    /// The committed row.
    fn read(&mut self, item: Item) -> Result<Row, Halt>;
    fn prepare(&mut self, name: Name, accesses: &Accesses) -> Result<(), Halt>;
    /// In one phase.
    fn commit(&mut self, name: Name, accesses: &Accesses, is_forced: bool) -> Result<(), Halt>;
    fn commit_prepared(&mut self, name: Name, is_forced: bool) -> Result<(), Halt>;
    fn roll_back_prepared(&mut self, name: Name) -> Result<(), Halt>;

    /// The transactions that are in doubt.
    fn prepared(&mut self) -> Result<BTreeSet<Name>, Halt>;
    fn committed(&mut self) -> Result<BTreeSet<Name>, Halt>;
    /// Each item that has been written, in order.
    fn values(&mut self) -> Result<Vec<(Item, i64)>, Halt>;
    /// Whether it lies in the log's file, so that forcing one of its transactions forces the log too.
    fn shares_log(&self) -> bool;
}
