pub mod model;
mod site;
mod world;
