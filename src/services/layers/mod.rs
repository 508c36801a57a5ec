//! Layered settings: several files and variables that are read as one value.
//!
//! # Why the layers are not merged first
//!
//! figment and config parse each layer into an untyped tree, merge the trees, and only then
//! deserialize the user's type. That cannot work for our formats, where the type decides what the text
//! means. So we do it the other way round. The type is deserialized once, from a source that forwards
//! each of its requests to the layers.
//!
//! ```text
//! system file          user file            the type receives
//! #db#                 #db#
//! <host> a             <port> 2             { db: { host: "a", port: 2 } }
//! <port> 1
//! ```
//!
//! When the type asks for the struct `db`, both files are asked for that struct, and their entries are
//! interleaved. When it asks for the number `port`, only the top layer that has it is asked. Retries and
//! warnings work as they do for a single file, because they only see that one source.
//!
//! # The files
//!
//! | file | job |
//! |---|---|
//! | [`builder`] | the list of layers as the program gives it, and reading them from disk |
//! | [`variables`] | environment variables as a source |
//! | [`overlay`] | the whole stack as one input, and finding the layer that an error belongs to |
//! | [`value`], [`entries`] | the source for a value that several layers have, and its merged entries |
//! | [`keys`] | which keys of different layers are the same key |
//! | [`part`] | opening one value in several layers at once |
//! | [`buffered`] | what `keys` cannot see inside serde's buffer, found by probing the type |
//! | [`load`] | reads until nothing more is to be learned, and finishes errors and warnings |
//! | [`settings`], [`origin`] | what a program can do with the result |
//! | [`save`], [`changes`], [`last_file`], [`current`], [`placement`] | saving a change |

mod api;
mod buffered;
mod builder;
mod changes;
mod current;
mod entries;
mod keys;
mod last_file;
mod load;
mod origin;
mod overlay;
mod part;
mod placement;
mod save;
mod settings;
mod value;
mod variables;

pub(crate) use self::api::layers_api;
pub(crate) use self::builder::{AnyFormat, Builder, WithWriter};
pub use self::origin::Origin;
pub use self::settings::Settings;
