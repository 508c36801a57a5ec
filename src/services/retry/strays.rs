//! Entries that are a mistake unless the type takes them, such as a DEC value without a key.

use super::plan::NameCheck;
use super::takers::INVENTED;
use super::unit::{Unit, Work};
use crate::ErrorKind;
use crate::core::de::Ambiguity;

impl Unit<'_, '_> {
    /// Halts at an entry of the value in hand that the type ignores, where that is a mistake.
    pub fn check_strays(&mut self) -> Work<()> {
        for (index, part) in self.node().parts().iter().enumerate() {
            let Some(Ambiguity::Stray(stray)) = part.ambiguity.as_deref() else { continue };
            if self.reaches(&[index])? {
                // A map takes any key, and unlike `serde_json::Value` no list.
                if let Some(message) = stray.if_taken
                    && self.session.names.is_some()
                    && !part.is_typed()
                    && self.has_field_in(index, INVENTED)?
                    && (self.node().is_typed() || self.list_taker()?.is_none())
                {
                    let warning = NameCheck::Odd(stray.span.clone(), message);
                    self.plan_in_hand().at(&[index]).name = Some(Box::new(warning));
                }
                continue;
            }
            let is_mistake = match &stray.key {
                Some(key) => self.has_field_in(index, key)?,
                None => true,
            };
            if is_mistake {
                return Err(self.halt_at(
                    ErrorKind::InvalidType,
                    &stray.message,
                    stray.span.clone(),
                ));
            }
        }
        Ok(())
    }

    /// Whether the type takes `key` beside the entry at `index`.
    fn has_field_in(&mut self, index: usize, key: &str) -> Work<bool> {
        self.in_part(index, |unit| unit.has_field(&[key.to_owned()]))
    }
}
