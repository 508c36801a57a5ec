//! The functions and methods that every format has, with their documentation.
//!
//! `format_api!` gives them their names and their docs in each module. It only forwards, to the
//! methods of [`Common`] in `read` and `edit`.

pub(crate) mod edit;
mod read;

use crate::Limits;

/// The options that every format has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Common {
    pub limits: Limits,
    pub encoding: Option<String>,
    pub strict: bool,
}

/// An example that uses a type `Server` and a `text` that holds one. The format's module is named
/// between `$before` and `$after`.
macro_rules! example {
    ($module:ident, $text:literal, $before:literal, $after:literal) => {
        concat!(
            "```\nuse plainform::",
            stringify!($module),
            ";\n\n",
            "#[derive(serde::Serialize, serde::Deserialize)]\n",
            "struct Server {\n    port: u16,\n}\n\n",
            "let text = ",
            stringify!($text),
            ";\n",
            $before,
            stringify!($module),
            $after,
            "\n# Ok::<(), Box<dyn std::error::Error>>(())\n```",
        )
    };
}

/// Defines a format's shared API. `$text` is what it writes for `Server { port: 80 }`.
///
/// The module supplies `Options` with a field `common`, `Document::parse`, the methods `run` and
/// `read` of `Deserializer` with its `Input`, and `ser::Writer` with its `Root` sink.
macro_rules! format_api {
    ($module:ident, $name:literal, $text:literal) => {
        #[doc = concat!("Reads a value from ", $name, " text.")]
        ///
        /// A `&str` or a `Cow` in `T` borrows from `text` wherever that needs no unescaping. Where `T`
        /// does not say what it wants, as under `flatten`, its `Deserialize` may run more than once.
        ///
        /// # Errors
        /// If the text is not valid, does not fit `T`, or exceeds the [`Limits`](crate::Limits).
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "let server: Server = ", "::from_str(text)?;\nassert_eq!(server.port, 80);")]
        pub fn from_str<'a, T: serde::Deserialize<'a>>(text: &'a str) -> $crate::Result<T> {
            $crate::de::again::read(&mut Deserializer::from_str(text), |input| input.read())
        }

        #[doc = concat!("Reads a value from ", $name, " text in UTF-8.")]
        ///
        /// # Errors
        /// As [`from_str`], and if the bytes are not UTF-8.
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "let server: Server = ", "::from_slice(text.as_bytes())?;\nassert_eq!(server.port, 80);")]
        pub fn from_slice<'a, T: serde::Deserialize<'a>>(bytes: &'a [u8]) -> $crate::Result<T> {
            Options::new().from_slice(bytes)
        }

        /// Reads a value from all of `reader`: UTF-8, or UTF-16 with a byte-order mark.
        ///
        /// [`Options::encoding`] names other encodings. The reader needs no buffer.
        ///
        /// # Errors
        /// As [`from_str`], and if the reader fails or its bytes do not decode.
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "let server: Server = ", "::from_reader(text.as_bytes())?;\nassert_eq!(server.port, 80);")]
        pub fn from_reader<R: std::io::Read, T: serde::de::DeserializeOwned>(reader: R) -> $crate::Result<T> {
            Options::new().from_reader(reader)
        }

        /// Reads a value from a file, which is decoded as in [`from_reader`].
        ///
        /// # Errors
        /// As [`from_reader`]. The error names the file.
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text,
            "# let folder = tempfile::tempdir()?;\n# let path = folder.path().join(\"server\");\nstd::fs::write(&path, text)?;\nlet server: Server = ",
            "::from_path(&path)?;\nassert_eq!(server.port, 80);")]
        pub fn from_path<T: serde::de::DeserializeOwned>(path: impl AsRef<std::path::Path>) -> $crate::Result<T> {
            Options::new().from_path(path)
        }

        /// Reads a value, and says what is odd about the text and which names `T` ignores.
        ///
        /// The warnings come in file order. After a hundred, one more says that the rest are left out.
        ///
        /// # Errors
        /// As [`from_str`].
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "let (server, warnings): (Server, _) = ", "::from_str_with_warnings(text)?;\nassert_eq!((server.port, warnings.len()), (80, 0));")]
        pub fn from_str_with_warnings<'a, T: serde::Deserialize<'a>>(text: &'a str) -> $crate::Result<(T, Vec<$crate::Warning>)> {
            Options::new().from_str_with_warnings(text)
        }

        /// Reads a value from a file, with warnings as in [`from_str_with_warnings`] that name it.
        ///
        /// # Errors
        /// As [`from_path`].
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text,
            "# let folder = tempfile::tempdir()?;\n# let path = folder.path().join(\"server\");\nstd::fs::write(&path, text)?;\nlet (server, warnings): (Server, _) = ",
            "::from_path_with_warnings(&path)?;\nfor warning in warnings {\n    eprint!(\"{}\", warning.render());\n}\nassert_eq!(server.port, 80);")]
        pub fn from_path_with_warnings<T: serde::de::DeserializeOwned>(path: impl AsRef<std::path::Path>) -> $crate::Result<(T, Vec<$crate::Warning>)> {
            Options::new().from_path_with_warnings(path)
        }

        #[doc = concat!("Writes a value as ", $name, " text.")]
        ///
        /// # Errors
        /// If the format cannot hold the value. The error has the path to the part at fault.
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "assert_eq!(", "::to_string(&Server { port: 80 })?, text);")]
        pub fn to_string<T: serde::Serialize + ?Sized>(value: &T) -> $crate::Result<String> {
            Options::new().to_string(value)
        }

        #[doc = concat!("Writes a value as ", $name, " text that is laid out for people.")]
        ///
        /// # Errors
        /// As [`to_string`].
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "let pretty = ", "::to_string_pretty(&Server { port: 80 })?;\nassert!(pretty.split_whitespace().eq(text.split_whitespace()));")]
        pub fn to_string_pretty<T: serde::Serialize + ?Sized>(value: &T) -> $crate::Result<String> {
            Options::new().to_string_pretty(value)
        }

        #[doc = concat!("Writes a value as ", $name, " text to `writer`, which needs no buffer.")]
        ///
        /// # Errors
        /// As [`to_string`], and if the writer fails. Part of a large value may be written by then.
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "let mut bytes = Vec::new();\n", "::to_writer(&mut bytes, &Server { port: 80 })?;\nassert_eq!(bytes, text.as_bytes());")]
        pub fn to_writer<W: std::io::Write, T: serde::Serialize + ?Sized>(writer: W, value: &T) -> $crate::Result<()> {
            Options::new().to_writer(writer, value)
        }

        /// Writes a value as [`to_string`] does, to a file that is [replaced](crate::Replacement) in one step.
        ///
        /// # Errors
        /// As [`to_string`], and if the file cannot be replaced. It is then as it was.
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text,
            "# let folder = tempfile::tempdir()?;\n# let path = folder.path().join(\"server\");\n",
            "::to_path(&path, &Server { port: 80 })?;\nassert_eq!(std::fs::read_to_string(&path)?, text);")]
        pub fn to_path<T: serde::Serialize + ?Sized>(path: impl AsRef<std::path::Path>, value: &T) -> $crate::Result<()> {
            Options::new().to_path(path, value)
        }

        /// `text`, [changed](crate::manual::editing) as little as it takes to read as `value`.
        ///
        /// # Errors
        /// If `text` does not read as a `T`, or the result would not read as `value`.
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "assert_eq!(", "::update(text, &Server { port: 90 })?, text.replace(\"80\", \"90\"));")]
        pub fn update<T: serde::Serialize + serde::de::DeserializeOwned>(text: &str, value: &T) -> $crate::Result<String> {
            Options::new().update(text, value)
        }

        /// [`update`] on a file, which is created if it is missing and left alone if nothing changes.
        ///
        /// It keeps its encoding, and is [replaced](crate::Replacement) in one step.
        ///
        /// # Errors
        /// As [`update`], and if the encoding lacks a character or the file cannot be replaced. The
        /// file is then as it was.
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text,
            "# let folder = tempfile::tempdir()?;\n# let path = folder.path().join(\"server\");\nstd::fs::write(&path, text)?;\n",
            "::update_path(&path, &Server { port: 90 })?;\nassert_eq!(std::fs::read_to_string(&path)?, text.replace(\"80\", \"90\"));")]
        pub fn update_path<T: serde::Serialize + serde::de::DeserializeOwned>(path: impl AsRef<std::path::Path>, value: &T) -> $crate::Result<()> {
            Options::new().update_path(path, value)
        }

        #[allow(clippy::wrong_self_convention, reason = "named after the functions that they configure")]
        impl Options {
            /// The defaults, which the module's functions use.
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }

            /// Sets the limits, for reading and for writing.
            #[must_use]
            pub fn limits(mut self, limits: $crate::Limits) -> Self {
                self.common.limits = limits;
                self
            }

            /// Names the encoding of readers and files that have no byte-order mark.
            ///
            /// `utf-16le` and `utf-16be` always work. The other labels of the WHATWG Encoding
            /// Standard, such as `windows-1252`, need the feature `encoding`. Output is UTF-8.
            #[must_use]
            pub fn encoding(mut self, label: impl Into<String>) -> Self {
                self.common.encoding = Some(label.into());
                self
            }

            /// Makes every warning an error of [`ErrorKind::Strict`](crate::ErrorKind), in each way
            /// of reading.
            #[must_use]
            pub fn strict(mut self, strict: bool) -> Self {
                self.common.strict = strict;
                self
            }

            /// [`from_str`] with these options.
            ///
            /// # Errors
            /// As [`from_str`].
            pub fn from_str<'a, T: serde::Deserialize<'a>>(&self, text: &'a str) -> $crate::Result<T> {
                self.common.read_value(&mut self.deserializer(text), |input| input.read())
            }

            /// [`from_str_with_warnings`] with these options.
            ///
            /// # Errors
            /// As [`from_str`].
            pub fn from_str_with_warnings<'a, T: serde::Deserialize<'a>>(&self, text: &'a str) -> $crate::Result<(T, Vec<$crate::Warning>)> {
                let (value, warnings) = self.common.read_with_warnings(&mut self.deserializer(text))?;
                Ok((value, warnings.into_vec()))
            }

            /// [`from_path_with_warnings`] with these options.
            ///
            /// # Errors
            /// As [`from_path`].
            pub fn from_path_with_warnings<T: serde::de::DeserializeOwned>(&self, path: impl AsRef<std::path::Path>) -> $crate::Result<(T, Vec<$crate::Warning>)> {
                self.common.with_file_and_warnings(path.as_ref(), |text| self.common.read_with_warnings(&mut self.deserializer(text)))
            }

            /// The text of all of `reader`, which is decoded as in [`from_reader`].
            ///
            /// # Errors
            /// If the reader fails, its bytes do not decode, or they exceed the input limit.
            pub fn read_text(&self, reader: impl std::io::Read) -> $crate::Result<String> {
                self.common.read(reader, 0)
            }

            /// [`from_slice`] with these options.
            ///
            /// # Errors
            /// As [`from_slice`].
            pub fn from_slice<'a, T: serde::Deserialize<'a>>(&self, bytes: &'a [u8]) -> $crate::Result<T> {
                self.from_str($crate::text::utf8(bytes)?)
            }

            /// [`from_reader`] with these options.
            ///
            /// # Errors
            /// As [`from_reader`].
            pub fn from_reader<R: std::io::Read, T: serde::de::DeserializeOwned>(&self, reader: R) -> $crate::Result<T> {
                self.from_str(&self.common.read(reader, 0)?)
            }

            /// [`from_path`] with these options.
            ///
            /// # Errors
            /// As [`from_path`].
            pub fn from_path<T: serde::de::DeserializeOwned>(&self, path: impl AsRef<std::path::Path>) -> $crate::Result<T> {
                self.common.with_file(path.as_ref(), |text| self.from_str(text))
            }

            /// [`to_string`] with these options.
            ///
            /// # Errors
            /// As [`to_string`].
            pub fn to_string<T: serde::Serialize + ?Sized>(&self, value: &T) -> $crate::Result<String> {
                self.write_string(value, false)
            }

            /// [`to_string_pretty`] with these options.
            ///
            /// # Errors
            /// As [`to_string`].
            pub fn to_string_pretty<T: serde::Serialize + ?Sized>(&self, value: &T) -> $crate::Result<String> {
                self.write_string(value, true)
            }

            /// [`to_writer`] with these options.
            ///
            /// # Errors
            /// As [`to_writer`].
            pub fn to_writer<W: std::io::Write, T: serde::Serialize + ?Sized>(&self, mut writer: W, value: &T) -> $crate::Result<()> {
                value.serialize(&mut self.serializer(&mut writer))?;
                Ok(writer.flush()?)
            }

            /// [`to_path`] with these options.
            ///
            /// # Errors
            /// As [`to_path`].
            pub fn to_path<T: serde::Serialize + ?Sized>(&self, path: impl AsRef<std::path::Path>, value: &T) -> $crate::Result<()> {
                $crate::api::edit::write_file(path.as_ref(), self.to_string(value))
            }

            /// [`update`] with these options.
            ///
            /// # Errors
            /// As [`update`].
            pub fn update<T: serde::Serialize + serde::de::DeserializeOwned>(&self, text: &str, value: &T) -> $crate::Result<String> {
                self.common.update(self, text, value, |text| self.from_str(text), |value| self.to_string(value))
            }

            /// [`update_path`] with these options.
            ///
            /// # Errors
            /// As [`update_path`].
            pub fn update_path<T: serde::Serialize + serde::de::DeserializeOwned>(&self, path: impl AsRef<std::path::Path>, value: &T) -> $crate::Result<()> {
                self.common.update_file(path.as_ref(), &|text| self.update(text, value), &|| self.to_string(value))
            }

            /// `text`, indented and lined up. Only white space that has no meaning changes.
            ///
            /// # Errors
            /// If the text is not valid.
            pub fn lay_out(&self, text: &str) -> $crate::Result<String> {
                $crate::api::edit::lay_out(self, text, |text| self.document_from_str(text))
            }

            /// [`lay_out`](Self::lay_out) on a file, as [`update_path`] is. It tells whether the file has changed.
            ///
            /// # Errors
            /// If the file is missing, not valid, or cannot be replaced.
            pub fn lay_out_path(&self, path: impl AsRef<std::path::Path>) -> $crate::Result<bool> {
                self.common.change_existing_file(path.as_ref(), &|text| self.lay_out(text))
            }

            /// [`Document::update`] with these options, which are to be those that `text` is read with.
            ///
            /// # Errors
            /// As [`Document::update`].
            pub fn update_document(&self, text: &str, document: &Document) -> $crate::Result<String> {
                edit::update_document(self, text, document)
            }

            /// Reads a [`Document`] from text.
            ///
            /// # Errors
            /// If the text is not valid, or exceeds the limits.
            pub fn document_from_str(&self, text: &str) -> $crate::Result<Document> {
                let document = Document::parse(text, self).map_err(|error| error.locate(text))?;
                document.warnings.check(self.common.strict)?;
                Ok(document)
            }

            /// Reads a [`Document`] from all of `reader`, which is decoded as in [`from_reader`].
            ///
            /// # Errors
            /// As [`from_reader`].
            pub fn document_from_reader(&self, reader: impl std::io::Read) -> $crate::Result<Document> {
                self.document_from_str(&self.common.read(reader, 0)?)
            }

            /// Reads a [`Document`] from a file.
            ///
            /// # Errors
            /// As [`from_path`].
            pub fn document_from_path(&self, path: impl AsRef<std::path::Path>) -> $crate::Result<Document> {
                let mut document = self.common.with_file(path.as_ref(), |text| self.document_from_str(text))?;
                document.warnings.name_file(path.as_ref());
                Ok(document)
            }

            /// A [`Deserializer`] with these options.
            #[must_use]
            pub fn deserializer<'de>(&self, text: &'de str) -> Deserializer<'de> {
                Deserializer { text, options: self.clone(), doubts: Default::default(), findings: Default::default() }
            }

            /// A [`Serializer`] with these options.
            pub fn serializer<W: std::io::Write>(&self, writer: W) -> Serializer<W> {
                Serializer::with_options(writer, self, false)
            }

            /// A [`Serializer`] with these options that lays its text out for people.
            pub fn serializer_pretty<W: std::io::Write>(&self, writer: W) -> Serializer<W> {
                Serializer::with_options(writer, self, true)
            }

            fn write_string<T: serde::Serialize + ?Sized>(&self, value: &T, pretty: bool) -> $crate::Result<String> {
                self.gather(pretty, &|serializer| value.serialize(serializer))
            }

            /// The text that `write` gives a serializer.
            fn gather(&self, pretty: bool, write: &dyn Fn(&mut Serializer<std::io::Sink>) -> $crate::Result<()>) -> $crate::Result<String> {
                let mut serializer = Serializer::with_options(std::io::sink(), self, pretty);
                serializer.writer.out.held = true;
                write(&mut serializer).map(|()| serializer.writer.out.text)
            }
        }

        #[doc = concat!("A serde `Deserializer` for ", $name, " text.")]
        ///
        /// Use it where a library wants the deserializer itself, as `serde_transcode`,
        /// `serde_ignored` and `DeserializeSeed` do. It reads the whole text as one value, and
        /// only once, so under `flatten` a value must show its type: see [Types](crate::manual::types).
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "let mut deserializer = ",
            "::Deserializer::from_str(text);\nlet server: Server = serde::Deserialize::deserialize(&mut deserializer)?;\nassert_eq!(server.port, 80);")]
        #[derive(Clone, Debug)]
        pub struct Deserializer<'de> {
            text: &'de str,
            options: Options,
            /// What the last reading could not ask the type about.
            doubts: $crate::error::Findings,
            findings: std::sync::OnceLock<$crate::error::Findings>,
        }

        impl<'de> Deserializer<'de> {
            /// A deserializer with the default options; [`Options::deserializer`] takes others.
            #[must_use]
            #[allow(clippy::should_implement_trait, reason = "`FromStr` cannot borrow")]
            pub fn from_str(text: &'de str) -> Self {
                Options::new().deserializer(text)
            }

            /// What is odd about the text, and what the last reading had to leave in doubt.
            ///
            /// The names that a type ignores are not among them, unless `Options::strict` makes
            /// them errors.
            #[must_use]
            pub fn warnings(&self) -> Vec<$crate::Warning> {
                let mut findings = self.findings().clone();
                findings.append(self.doubts.clone());
                findings.locate(self.text).into_vec()
            }

            /// What the text has beside its plain data.
            #[must_use]
            pub fn extras(&self) -> &[$crate::Extra] {
                &self.findings().extras
            }

            fn findings(&self) -> &$crate::error::Findings {
                self.findings.get_or_init(|| $crate::de::again::Linted::lint(self))
            }
        }

        $crate::de::impl_deserializer!(Deserializer);

        #[doc = concat!("A serde `Serializer` that writes one value as ", $name, " text.")]
        ///
        /// # Examples
        #[doc = $crate::api::example!($module, $text, "let mut serializer = ",
            "::Serializer::new(Vec::new());\nserde::Serialize::serialize(&Server { port: 80 }, &mut serializer)?;\nassert_eq!(serializer.into_inner(), text.as_bytes());")]
        pub struct Serializer<W> {
            writer: ser::Writer<W>,
            fuel: $crate::ser::Fuel,
        }

        impl<W: std::io::Write> Serializer<W> {
            /// A serializer with the default options; [`Options::serializer`] takes others.
            pub fn new(writer: W) -> Self {
                Options::new().serializer(writer)
            }

            /// A serializer that lays its text out for people.
            pub fn pretty(writer: W) -> Self {
                Options::new().serializer_pretty(writer)
            }

            /// Gives the writer back.
            pub fn into_inner(self) -> W {
                self.writer.target
            }

            fn with_options(writer: W, options: &Options, pretty: bool) -> Self {
                Self {
                    writer: ser::Writer::new(writer, options, pretty),
                    fuel: $crate::ser::Fuel::new(&options.common.limits),
                }
            }

            fn root(&mut self) -> $crate::Result<$crate::ser::Ser<Root<'_>>> {
                Ok($crate::ser::Ser::new(self.writer.root()?, self.fuel))
            }
        }

        impl<W> std::fmt::Debug for Serializer<W> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct("Serializer").finish_non_exhaustive()
            }
        }

        $crate::ser::impl_serializer!(Serializer, Root);

        impl std::str::FromStr for Document {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                Options::new().document_from_str(text)
            }
        }

        impl Document {
            /// `text`, [changed](crate::manual::editing) as little as it takes to hold this document.
            ///
            /// # Errors
            /// If `text` is not valid, or the result would not read as this document.
            ///
            /// # Examples
            #[doc = $crate::api::example!($module, $text, "let document: ", "::Document = text.replace(\"80\", \"90\").parse()?;\nassert_eq!(document.update(text)?, text.replace(\"80\", \"90\"));")]
            pub fn update(&self, text: &str) -> $crate::Result<String> {
                Options::new().update_document(text, self)
            }

            /// What was odd about the text that this was read from.
            #[must_use]
            pub fn warnings(&self) -> &[$crate::Warning] {
                self.warnings.as_slice()
            }

            /// What the text that this was read from has beside its plain data. Of that, `Display`
            /// leaves out only the comments.
            #[must_use]
            pub fn extras(&self) -> &[$crate::Extra] {
                &self.warnings.extras
            }
        }
    };
}

/// Lets `for` take a reference to a type that has `iter`. The box keeps its storage private.
macro_rules! iterable {
    ($type:ty, $item:ty) => {
        impl<'a> IntoIterator for &'a $type {
            type Item = $item;
            type IntoIter = Box<dyn ExactSizeIterator<Item = $item> + Send + 'a>;

            fn into_iter(self) -> Self::IntoIter {
                Box::new(self.iter())
            }
        }
    };
}

pub(crate) use {example, format_api, iterable};
