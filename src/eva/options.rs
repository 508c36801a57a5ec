//! The options for reading and writing EVA.
//!
//! EVA has no options of its own. The methods that all formats share, such as `limits`, are added
//! by `format_api!` in `mod.rs`.

use crate::core::common::Common;
use crate::services::comments::Commenter;

/// Options for reading and writing EVA. The module's functions are also available as its methods.
///
/// ```
/// use std::collections::BTreeMap;
///
/// use plainform::{Limits, eva};
///
/// let options = eva::Options::new().limits(Limits::new().with_input(4096));
/// let ports: BTreeMap<String, u16> = options.from_reader(&b"##\n<http> 80\n"[..])?;
/// assert_eq!(ports["http"], 80);
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub(super) common: Common,
    pub(super) comments: Option<Commenter<Self>>,
}
