pub mod check;
pub mod engine;
pub mod measure;
pub mod model;
pub mod protocols;
mod site;
mod world;
