pub mod engine;
pub mod model;
mod site;
mod world;
