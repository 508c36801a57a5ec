//! Validates ranges, patterns, lengths and all other constraints on a value, with the crate `boon`.
//!
//! We do not give `boon` the whole file and the whole schema. It would try every alternative of an enum at every
//! level, which takes exponential time on a recursive type, and it would report the failures of them all. Our
//! reader has already chosen an alternative for each value. So `boon` gets one value and the constraints of one
//! node at a time.

use std::error::Error as StdError;

use boon::{CompileError, Compiler, ErrorKind as Violation, SchemaIndex, Schemas, ValidationError};
use serde_json::Value as Json;

use crate::core::error::hint::{count, nearest, quote};
use crate::{Error, ErrorKind};

/// The URL under which `boon` knows the schema. The constant below it is the key under which the
/// constraints are added to the schema.
const URL: &str = "urn:plainform:schema";
const KEY: &str = "x-plainform-constraints";

/// The index of one node's constraints in a [`Validator`].
#[derive(Clone, Copy)]
pub struct Constraint(pub usize);

pub struct Validator {
    schemas: Schemas,
    indices: Vec<SchemaIndex>,
}

impl Validator {
    /// Checks that `root` is a valid schema, and compiles the `constraints` that were taken from it.
    pub fn new(root: &Json, constraints: Vec<Json>) -> Result<Self, String> {
        let mut compiler = Compiler::new();
        // A loader without any URL scheme reads no file, and makes no request.
        compiler.use_loader(Box::new(boon::SchemeUrlLoader::new()));
        compiler.enable_format_assertions();
        compiler.register_format(boon::Format { name: "ip", func: is_ip });
        // Constraints such as `not` can have references, so they have to be in the same document.
        let (count, mut document) = (constraints.len(), root.clone());
        if let Some(keywords) = document.as_object_mut() {
            keywords.insert(KEY.to_owned(), constraints.into());
        }
        let mut schemas = Schemas::new();
        compiler.add_resource(URL, document).map_err(|error| not_a_schema(&error))?;
        let mut compile =
            |url: &str| compiler.compile(url, &mut schemas).map_err(|error| not_a_schema(&error));
        compile(URL)?;
        let indices = (0..count).map(|index| compile(&format!("{URL}#/{KEY}/{index}")));
        Ok(Self { indices: indices.collect::<Result<_, _>>()?, schemas })
    }

    pub fn allows(&self, constraint: Constraint, value: &Json) -> bool {
        self.schemas.validate(value, self.indices[constraint.0]).is_ok()
    }

    /// Returns an error for each constraint that `value` violates.
    pub fn check(&self, constraint: Constraint, value: &Json) -> Vec<Error> {
        let mut errors = Vec::new();
        if let Err(error) = self.schemas.validate(value, self.indices[constraint.0]) {
            reword(&error, value, &mut errors);
        }
        errors
    }
}

/// schemars gives `IpAddr` the format `ip`, which the standard does not have.
fn is_ip(value: &Json) -> Result<(), Box<dyn StdError>> {
    Ok(value.as_str().map_or(Ok(()), |text| text.parse::<std::net::IpAddr>().map(drop))?)
}

fn not_a_schema(error: &CompileError) -> String {
    let cause = match error {
        CompileError::ValidationError { src, .. } => {
            let innermost =
                std::iter::successors(Some(src), |it| it.causes.first()).last().unwrap_or(src);
            format!("at `#{}`, {}", innermost.instance_location, innermost.kind)
        }
        CompileError::InvalidRegex { regex, .. } => {
            format!("the pattern {} is not supported", quote(regex))
        }
        CompileError::LoadUrlError { url, .. } | CompileError::UnsupportedUrlScheme { url } => {
            format!("it refers to {}, and other documents are not loaded", quote(url))
        }
        other => other.to_string().replace(URL, ""),
    };
    format!("this is not a valid JSON Schema: {cause}")
}

/// Formats a single value the way the formats do in their error messages.
pub fn show(value: &Json) -> String {
    match value {
        Json::String(text) => quote(text),
        other => quote(&other.to_string()),
    }
}

/// Converts the failures that `boon` found in `root` into errors that are worded like our other
/// errors, and adds them to `errors`.
fn reword(error: &ValidationError<'_, '_>, root: &Json, errors: &mut Vec<Error>) {
    let pointer = error.instance_location.to_string();
    let value = root.pointer(&pointer).unwrap_or(root);
    let expected = |what: String| format!("expected {what}, found {}", show(value));
    let counted = |bound: &str, want: usize, noun: &str, got: usize| {
        format!("expected {bound} {}, found {got}", count(want, noun))
    };
    let message = match &error.kind {
        Violation::Group
        | Violation::Schema { .. }
        | Violation::Reference { .. }
        | Violation::AllOf => {
            return error.causes.iter().for_each(|cause| reword(cause, root, errors));
        }
        Violation::Minimum { want, .. } => expected(format!("at least {want}")),
        Violation::Maximum { want, .. } => expected(format!("at most {want}")),
        Violation::ExclusiveMinimum { want, .. } => expected(format!("more than {want}")),
        Violation::ExclusiveMaximum { want, .. } => expected(format!("less than {want}")),
        Violation::MultipleOf { want, .. } => expected(format!("a multiple of {want}")),
        Violation::Pattern { want, .. } => expected(format!("text that matches {}", quote(want))),
        Violation::Format { want, .. } => expected(format!("text in the format {}", quote(want))),
        Violation::Const { want } => expected(show(want)),
        Violation::Enum { want } => {
            let near =
                value.as_str().and_then(|it| nearest(it, want.iter().filter_map(Json::as_str)));
            let all: Vec<String> = want.iter().take(12).map(show).collect();
            let help = near.map_or(String::new(), |near| format!("; did you mean {near}?"));
            expected(format!("one of {}", all.join(", "))) + &help
        }
        Violation::MinLength { got, want } => counted("at least", *want, "character", *got),
        Violation::MaxLength { got, want } => counted("at most", *want, "character", *got),
        Violation::MinItems { got, want } => counted("at least", *want, "value", *got),
        Violation::MaxItems { got, want } => counted("at most", *want, "value", *got),
        Violation::MinProperties { got, want } => counted("at least", *want, "key", *got),
        Violation::MaxProperties { got, want } => counted("at most", *want, "key", *got),
        Violation::UniqueItems { got: [first, second] } => {
            format!(
                "the items at the indices {first} and {second} are equal, and each must be different"
            )
        }
        Violation::PropertyName { prop } => format!("the key {} is not allowed here", quote(prop)),
        Violation::Required { want } => format!("missing field {}", quote(&want.join("`, `"))),
        Violation::Dependency { prop, missing }
        | Violation::DependentRequired { prop, missing } => {
            format!("missing field {}, which {} needs", quote(&missing.join("`, `")), quote(prop))
        }
        Violation::Not | Violation::FalseSchema => {
            "the schema does not allow this value".to_owned()
        }
        other => crate::core::error::hint::shorten(&other.to_string(), 200),
    };
    let kind = if message.starts_with("missing") {
        ErrorKind::MissingField
    } else {
        ErrorKind::OutOfRange
    };
    let steps = pointer.split('/').skip(1).collect::<Vec<_>>().into_iter().rev();
    errors.push(steps.fold(Error::new(kind, message), Error::in_field));
}
