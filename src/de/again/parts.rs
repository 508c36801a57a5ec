//! The items of a list and the entries of a map, under a watch.

use std::borrow::Cow;
use std::ops::Range;

use super::site::{Role, Site};
use super::stand_in::StandIn;
use super::watch::{Act, SAMPLE};
use crate::de::erased::{Ask, DynEntries, DynItems, Entry, Expecting};
use crate::de::{DynSeed, Next, Text};
use crate::{Error, Result};

/// The items of a list. A pass that only asks a question leaves most of a long one out.
pub struct List<'a, 'de> {
    items: &'a mut dyn DynItems<'de>,
    site: &'a Site<'a>,
    role: Role,
    index: usize,
    /// The items that are read, beside the first [`SAMPLE`].
    window: Range<usize>,
    is_over: bool,
}

impl<'a, 'de> List<'a, 'de> {
    pub fn new(items: &'a mut dyn DynItems<'de>, site: &'a Site<'a>) -> Self {
        let is_tuple = matches!(site.asked.get(), Some(Ask::List(Some(_)) | Ask::Record(_)));
        let role = if is_tuple { Role::Slot } else { Role::Item };
        let window = match site.act() {
            Some(Act::Window(window)) => window.clone(),
            _ if is_tuple => 0..usize::MAX,
            _ => site.watch.window(site.route, site.depth),
        };
        Self { items, site, role, index: 0, window, is_over: false }
    }

    fn skip(&mut self, ask: Ask) -> Result<bool> {
        self.site.watch.count_step();
        self.is_over =
            !self.items.give_next(&mut |item| item.give(ask, &mut Expecting(&"", None)))?;
        Ok(!self.is_over)
    }

    #[cold]
    fn end_window(&mut self, seed: DynSeed<'_, 'de>) -> Result<bool> {
        while !self.is_over {
            let skipped = self.skip(Ask::SkipRest);
            // An error in what is left out lacks its path, which only a whole pass can give.
            if !matches!(skipped, Ok(false)) {
                self.site.watch.cut();
            }
            skipped?;
        }
        let has_stand_in = matches!(self.site.act(), Some(Act::Window(_)));
        if has_stand_in { seed(&mut Some(StandIn::new())).map(|()| true) } else { Ok(false) }
    }
}

impl<'de> DynItems<'de> for List<'_, 'de> {
    fn give_next(&mut self, seed: DynSeed<'_, 'de>) -> Result<bool> {
        while !self.is_over && (SAMPLE..self.window.start).contains(&self.index) {
            self.skip(Ask::Skip)?;
            self.index += 1;
        }
        if self.is_over {
            return Ok(false);
        }
        if self.index == self.window.end {
            return self.end_window(seed);
        }
        let site = self.site.inner(self.index, None, self.role);
        self.index += 1;
        let has_item = self.items.give_next(&mut |item| site.enter(item, seed))?;
        // A header without rows has failed an item that is none.
        if !has_item {
            self.site.watch.forgive();
        }
        Ok(has_item)
    }
}

/// The entries of a struct or map.
pub struct Map<'a, 'de> {
    entries: &'a mut dyn DynEntries<'de>,
    site: &'a Site<'a>,
    index: usize,
    role: Role,
    next: Next,
    /// The names of the stand-ins that are to come, and of the current one.
    made_up: &'a [String],
    current: Option<&'a str>,
    /// After the last entry, the blank ones that the struct needs and has not had.
    needed: Option<&'a [&'static str]>,
}

impl<'a, 'de> Map<'a, 'de> {
    pub fn new(entries: &'a mut dyn DynEntries<'de>, site: &'a Site<'a>) -> Self {
        let role = Role::Field;
        Self {
            entries,
            site,
            index: 0,
            role,
            next: Next::End,
            made_up: &[],
            current: None,
            needed: None,
        }
    }

    /// Moves to the input's next entry, and after the last to the blank ones that the struct needs.
    fn step_in_input(&mut self, together: bool) -> Result<Next> {
        if self.needed.is_none() {
            let next = self.entries.step(together)?;
            if next != Next::End {
                return Ok(next);
            }
        }
        let needed = self.needed.get_or_insert(self.site.plan.map_or(&[], |plan| &plan.needed));
        while let Some(key) = needed.split_off_first() {
            if self.entries.step_to_blank(key) {
                return Ok(Next::Key);
            }
        }
        Ok(Next::End)
    }

    /// Whether the plan leaves the current entry out.
    fn is_omitted(&self) -> bool {
        let Some(plan) = self.site.plan.filter(|_| self.entries.current().blank()) else {
            return false;
        };
        let key = self.entries.current_key();
        plan.inner(self.index, Some(key.as_str())).is_some_and(|plan| plan.reading.omits)
    }
}

impl<'de> DynEntries<'de> for Map<'_, 'de> {
    fn step(&mut self, together: bool) -> Result<Next> {
        self.current = self.made_up.split_off_first().map(String::as_str);
        if self.current.is_some() {
            return Ok(Next::Key);
        }
        // Only a typed map says, by asking for both at once, that all its values are alike.
        let together = together && self.site.asked.get() != Some(Ask::Any);
        loop {
            self.next = self.step_in_input(together)?;
            if self.next != Next::Key || self.needed.is_some() || !self.is_omitted() {
                break;
            }
            self.entries
                .give_value(&mut |blank| blank.give(Ask::Skip, &mut Expecting(&"", None)))?;
            self.index += 1;
        }
        self.role = match together {
            true => Role::Value,
            false if self.entries.current().in_path() => Role::Field,
            false => Role::Part,
        };
        Ok(self.next)
    }

    fn step_to_blank(&mut self, key: &str) -> bool {
        self.entries.step_to_blank(key)
    }

    fn give_value(&mut self, seed: DynSeed<'_, 'de>) -> Result<()> {
        if self.current.is_some() {
            return seed(&mut Some(StandIn::new()));
        }
        let outer = self.site;
        let watch = self.site.watch;
        let key: Option<Cow<'de, str>> =
            (self.next == Next::Key).then(|| self.entries.current_key().to_cow());
        let mut site = outer.inner(self.index, key.as_deref(), self.role);
        site.is_blank = self.entries.current().blank();
        self.index += 1;
        match site.act() {
            Some(Act::FailKey(refusal)) => {
                return Err(Error::from(refusal.clone()).at(self.entries.current().span()));
            }
            Some(Act::Follow(_)) => self.made_up = watch.followers(),
            _ => {}
        }
        let mark = watch.mark_names();
        self.entries.give_value(&mut |value| site.enter(value, seed))?;
        if let Some(mark) = mark {
            watch.note_name(mark, &site, outer.asked.get(), &*self.entries);
        }
        Ok(())
    }

    fn current_key(&self) -> Text<'de, '_> {
        self.current.map_or_else(|| self.entries.current_key(), Text::Copied)
    }

    fn current(&self) -> &dyn Entry {
        self.entries.current()
    }
}
