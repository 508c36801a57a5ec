//! Turns the names in a JSON Schema into `&'static str`.
//!
//! Serde requires that lifetime of the names of fields and variants. Each different name is stored
//! once for the life of the program, however many schemas have it.

use std::sync::{LazyLock, Mutex, PoisonError};

use foldhash::HashSet;

/// Returns `text` with a static lifetime.
pub fn name(text: &str) -> &'static str {
    static NAMES: LazyLock<Mutex<HashSet<&'static str>>> = LazyLock::new(Mutex::default);
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    names.get(text).copied().unwrap_or_else(|| {
        let name = &*String::from(text).leak();
        names.insert(name);
        name
    })
}

/// Like [`name`], for a list of names.
#[cfg(feature = "schema")]
pub fn names(list: Vec<&'static str>) -> &'static [&'static str] {
    static LISTS: LazyLock<Mutex<HashSet<&[&str]>>> = LazyLock::new(Mutex::default);
    let mut lists = LISTS.lock().unwrap_or_else(PoisonError::into_inner);
    lists.get(&list[..]).copied().unwrap_or_else(|| {
        let list = &*list.leak();
        lists.insert(list);
        list
    })
}
