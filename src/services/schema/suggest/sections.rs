//! Decides which structs a template can write as empty sections without changing the value.

use std::rc::Rc;

use serde_json::Value as Json;

use crate::Result;
use crate::services::schema::sample::{Outer, Sample};
use crate::services::schema::shape::{Shape, Shapes, Types};

/// Returns the alternative if there is exactly one, and it is a struct.
fn only_struct<'a, 'g>(
    shapes: &Shapes<'g>,
    alternatives: &'a [Rc<Shape<'g>>],
) -> Option<&'a Shape<'g>> {
    let [only] = alternatives else { return None };
    let is_struct = !only.fields.is_empty() && [Types::OBJECT, Types::ALL].contains(&only.types);
    (is_struct && only.variant_name(shapes.graph).is_none()).then_some(only)
}

/// The fields that all `alternatives` have, with the same schema.
pub fn common_fields(alternatives: &[Rc<Shape<'_>>]) -> Vec<&'static str> {
    let Some(first) = alternatives.first() else { return Vec::new() };
    let is_common =
        |field: &&str| alternatives.iter().all(|it| it.property(field) == first.property(field));
    first.fields.iter().copied().filter(is_common).collect()
}

/// The default of the `field` of `shape`.
pub fn default_of<'g>(
    shapes: &Shapes<'g>,
    shape: &Shape<'g>,
    field: &str,
) -> Result<Option<&'g Json>> {
    Ok(shapes.of(&shape.property(field))?.first().and_then(|first| first.get("default")))
}

/// If an empty section for the `field` of `shape` makes no difference to the value, returns the shape of that
/// section.
///
/// An empty section makes no difference if the field is required anyway. Nor does it if the field
/// has a default, and an empty section would load as that same default.
pub fn harmless_section<'g>(
    shapes: &Shapes<'g>,
    shape: &Shape<'g>,
    field: &str,
) -> Result<Option<Rc<Shape<'g>>>> {
    let alternatives = shapes.of(&shape.property(field))?;
    let Some(inner) = only_struct(shapes, &alternatives) else { return Ok(None) };
    let mut is_harmless = true;
    if !shape.is_required(field) {
        let default = inner.get("default");
        for key in inner.fields {
            let own = default_of(shapes, inner, key)?.unwrap_or(&Json::Null);
            let is_same =
                default.is_none_or(|default| default.get(key).unwrap_or(&Json::Null) == own);
            is_harmless &= is_same && !inner.is_required(key);
        }
    }
    Ok(is_harmless.then(|| Rc::clone(&alternatives[0])))
}

/// Builds a struct of the empty sections that `harmless_section` allows in a struct with these
/// `alternatives`, nested at most `depth` levels deep.
pub fn sections<'g>(
    shapes: &Shapes<'g>,
    alternatives: &[Rc<Shape<'g>>],
    depth: usize,
    outer: Option<&Outer<'_, 'g>>,
) -> Result<Sample> {
    let (shape, mut fields) = (&alternatives[0], Vec::new());
    let outer = Outer(shape, outer);
    for field in common_fields(alternatives).into_iter().filter(|_| depth > 0) {
        if let Some(inner) =
            harmless_section(shapes, shape, field)?.filter(|it| !Outer::contains(Some(&outer), it))
        {
            fields.push((field, sections(shapes, &[inner], depth - 1, Some(&outer))?));
        }
    }
    Ok(Sample::Struct(fields))
}
