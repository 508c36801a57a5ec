//! Passes for a caller who stands between the format and the type.

use super::search::Search;
use super::site::Step;
use super::watch::{Act, Mode, Watch};
use super::{Input, Notebook, Plan};
use crate::Result;
use crate::de::DynSeed;
use crate::de::erased::DynSource;
use crate::error::Said;

/// What a type makes of an entry.
#[derive(Clone, Copy, Debug)]
pub enum Heard {
    /// It is the field of this name.
    Field(&'static str),
    Nothing,
    Other,
}

/// Reads an input as `from_str` would.
pub struct Reader<'a, 'de> {
    input: &'a mut dyn Input<'de>,
    plan: Plan,
    /// How many more entries may be asked about.
    questions: usize,
}

/// Lets a seed read a source, and may note what it does.
pub type Between<'a, 'de> =
    &'a mut dyn FnMut(DynSeed<'_, 'de>, &mut dyn DynSource<'de>) -> Result<()>;

impl<'a, 'de> Reader<'a, 'de> {
    pub fn new(input: &'a mut dyn Input<'de>) -> Self {
        let questions = ((1 << 26) / (input.text().len() + 1)).clamp(16, 4096);
        Self { input, plan: Plan::default(), questions }
    }

    /// Reads with `seed` by way of `between`, whose last call is the one that counts.
    pub fn read(&mut self, seed: DynSeed<'_, 'de>, between: Between<'_, 'de>) -> Result<()> {
        let notebook = Notebook::open(true, 0);
        if self.input.give(&mut |root| between(seed, root)).is_ok() && !notebook.needs_search(None)
        {
            return Ok(());
        }
        let _notebook = Notebook::open(false, 0);
        Search::new(self.input, seed, &mut self.plan).run_on_sample()?;
        let mut read = |root: &mut dyn DynSource<'de>| between(seed, root);
        if Watch::new(Mode::default(), None).run(self.input, &self.plan, &mut read).result.is_ok() {
            return Ok(());
        }
        Search::new(self.input, seed, &mut self.plan).run(false)?;
        Watch::new(Mode::default(), None)
            .run(self.input, &self.plan, &mut |root| between(seed, root))
            .result
    }

    /// Gives the entry at `path` a second time, for which a struct names the field that stands twice.
    pub fn field(&mut self, seed: DynSeed<'_, 'de>, path: &[Step]) -> Heard {
        let Some(left) = self.questions.checked_sub(1) else { return Heard::Other };
        self.questions = left;
        let _notebook = Notebook::open(false, 0);
        let again =
            Act::Follow(path.last().and_then(|last| last.key.clone()).into_iter().collect());
        let mut search = Search::new(self.input, seed, &mut self.plan);
        search.samples = true;
        let Ok(pass) = search.probe(path, again) else { return Heard::Other };
        let refusals = pass.log.failure.map(|failure| failure.refusals).unwrap_or_default();
        let twice = refusals.iter().find_map(|refusal| {
            if let Said::Twice(name) = refusal.said { Some(name) } else { None }
        });
        match twice {
            Some(name) => Heard::Field(name),
            None if pass.result.is_ok() && pass.log.expected.is_empty() => Heard::Nothing,
            None => Heard::Other,
        }
    }
}
