//! The macro that defines the methods that every format's `Options` has.
//!
//! They forward to the generic functions in `read`, `edit` and `save`, or run the format's writer.

macro_rules! options_methods {
    () => {
        #[allow(
            clippy::wrong_self_convention,
            reason = "named after the functions that they configure"
        )]
        impl Options {
            /// Returns the default options, which the module's free functions use.
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }

            /// Sets the limits, for reading and for writing.
            #[must_use]
            pub fn limits(mut self, limits: crate::Limits) -> Self {
                self.common.limits = limits;
                self
            }

            /// Sets the encoding of readers and files that have no byte-order mark.
            ///
            /// The label is one from the WHATWG Encoding Standard, such as `windows-1252` or
            /// `utf-16le`. Output is UTF-8.
            #[must_use]
            pub fn encoding(mut self, label: impl Into<String>) -> Self {
                self.common.encoding = Some(label.into());
                self
            }

            /// Turns every warning into an error of kind [`ErrorKind::Strict`](crate::ErrorKind),
            /// in every function that reads.
            ///
            /// A save then matches the items of a list only by equality or by their key, as the
            /// page on [editing](crate::manual::editing) explains.
            #[must_use]
            pub fn strict(mut self, strict: bool) -> Self {
                self.common.strict = strict;
                self
            }

            /// Sets the Unix permissions of a file that a save creates, such as `0o600` for one
            /// with secrets. The file has them before its first byte is written.
            ///
            /// A file that exists already keeps its own permissions. The umask does not apply.
            /// Outside Unix, and on a file system without permissions, this has no effect.
            #[must_use]
            pub fn file_mode(mut self, mode: u32) -> Self {
                self.common.file_mode = Some(mode);
                self
            }

            /// Sets the `field` that identifies an item of the list at the path `list`. When a
            /// value is saved, each item's comments and unknown cells then stay with the item that
            /// has the same value in that field.
            ///
            /// A path consists of the names as they are written, separated by dots. `""` is the
            /// root, and `*` matches any item or key, as in `regions.*.servers`. `field` may
            /// contain dots too. If a row is a tuple or a list, `field` is the index of a cell.
            ///
            /// The manual has [examples](crate::manual::editing#which-item-is-which), and the rules
            /// that apply without this option.
            #[must_use]
            pub fn key(mut self, list: &str, field: &str) -> Self {
                let key = crate::core::common::Identity::Key(field.to_owned());
                self.common.lists.push((list.to_owned(), key));
                self
            }

            /// Identifies each item of the list at the path `list` by its index, however much of
            /// the item changes. The path is written as for [`key`](Self::key).
            #[must_use]
            pub fn by_position(mut self, list: &str) -> Self {
                self.common.lists.push((list.to_owned(), crate::core::common::Identity::Position));
                self
            }

            /// Writes these [comments](crate::manual::comments) above each newly written value.
            /// This also lays out all output for people to read, as [`to_string_pretty`] does.
            #[must_use]
            pub fn comments(mut self, comments: crate::Comments) -> Self {
                use crate::services::comments::{Commenter, annotate};
                self.comments = Some(Commenter::new(comments, annotate));
                self
            }

            /// [`from_str`] with these options.
            ///
            /// # Errors
            /// As [`from_str`].
            pub fn from_str<'a, T: serde::Deserialize<'a>>(
                &self,
                text: &'a str,
            ) -> crate::Result<T> {
                crate::services::api::read::read_checked(self, text)
            }

            /// [`from_str_with_warnings`] with these options.
            ///
            /// # Errors
            /// As [`from_str`].
            pub fn from_str_with_warnings<'a, T: serde::Deserialize<'a>>(
                &self,
                text: &'a str,
            ) -> crate::Result<(T, Vec<crate::Warning>)> {
                let (value, warnings) = crate::services::api::read::read_with_warnings(self, text)?;
                Ok((value, warnings.into_vec()))
            }

            /// [`from_path_with_warnings`] with these options.
            ///
            /// # Errors
            /// As [`from_path`].
            pub fn from_path_with_warnings<T: serde::de::DeserializeOwned>(
                &self,
                path: impl AsRef<std::path::Path>,
            ) -> crate::Result<(T, Vec<crate::Warning>)> {
                self.common.with_file_and_warnings(path.as_ref(), |text| {
                    crate::services::api::read::read_with_warnings(self, text)
                })
            }

            /// Reads all of `reader` into a string, decoding it as [`from_reader`] does.
            ///
            /// # Errors
            /// If the reader fails, its bytes do not decode, or they exceed the input limit.
            pub fn read_text(&self, reader: impl std::io::Read) -> crate::Result<String> {
                self.common.read(reader, 0)
            }

            /// [`from_slice`] with these options.
            ///
            /// # Errors
            /// As [`from_slice`].
            pub fn from_slice<'a, T: serde::Deserialize<'a>>(
                &self,
                bytes: &'a [u8],
            ) -> crate::Result<T> {
                self.from_str(crate::core::text::utf8(bytes)?)
            }

            /// [`from_reader`] with these options.
            ///
            /// # Errors
            /// As [`from_reader`].
            pub fn from_reader<R: std::io::Read, T: serde::de::DeserializeOwned>(
                &self,
                reader: R,
            ) -> crate::Result<T> {
                self.from_str(&self.common.read(reader, 0)?)
            }

            /// [`from_path`] with these options.
            ///
            /// # Errors
            /// As [`from_path`].
            pub fn from_path<T: serde::de::DeserializeOwned>(
                &self,
                path: impl AsRef<std::path::Path>,
            ) -> crate::Result<T> {
                self.common.with_file(path.as_ref(), |text| self.from_str(text))
            }

            /// [`to_string`] with these options.
            ///
            /// # Errors
            /// As [`to_string`].
            pub fn to_string<T: serde::Serialize + ?Sized>(
                &self,
                value: &T,
            ) -> crate::Result<String> {
                self.write_string(value, false)
            }

            /// [`to_string_pretty`] with these options.
            ///
            /// # Errors
            /// As [`to_string`].
            pub fn to_string_pretty<T: serde::Serialize + ?Sized>(
                &self,
                value: &T,
            ) -> crate::Result<String> {
                self.write_string(value, true)
            }

            /// [`to_writer`] with these options.
            ///
            /// # Errors
            /// As [`to_writer`].
            pub fn to_writer<W: std::io::Write, T: serde::Serialize + ?Sized>(
                &self,
                mut writer: W,
                value: &T,
            ) -> crate::Result<()> {
                value.serialize(&mut self.serializer(&mut writer))?;
                Ok(writer.flush()?)
            }

            /// [`to_path`] with these options.
            ///
            /// # Errors
            /// As [`to_path`].
            pub fn to_path<T: serde::Serialize + ?Sized>(
                &self,
                path: impl AsRef<std::path::Path>,
                value: &T,
            ) -> crate::Result<()> {
                self.common.write_file(path.as_ref(), self.to_string(value))
            }

            /// [`update`] with these options.
            ///
            /// # Errors
            /// As [`update`].
            pub fn update<T: serde::Serialize + serde::de::DeserializeOwned>(
                &self,
                text: &str,
                value: &T,
            ) -> crate::Result<String> {
                crate::services::api::edit::update(self, text, value, &|value| {
                    self.to_string(&value)
                })
            }

            /// [`update_path`] with these options.
            ///
            /// # Errors
            /// As [`update_path`].
            pub fn update_path<T: serde::Serialize + serde::de::DeserializeOwned>(
                &self,
                path: impl AsRef<std::path::Path>,
                value: &T,
            ) -> crate::Result<()> {
                self.common.update_file(path.as_ref(), &|text| self.update(text, value), &|| {
                    crate::services::api::edit::update_new(self, self.to_string(value)?, value)
                })
            }

            /// [`patch`] with these options.
            ///
            /// # Errors
            /// As [`patch`].
            pub fn patch<T: serde::Serialize + serde::de::DeserializeOwned>(
                &self,
                text: &str,
                before: &T,
                after: &T,
            ) -> crate::Result<String> {
                crate::services::api::edit::patch(self, Some(text), (before, after), &|value| {
                    self.to_string(&value)
                })
            }

            /// [`patch_path`] with these options.
            ///
            /// # Errors
            /// As [`patch_path`].
            pub fn patch_path<T: serde::Serialize + serde::de::DeserializeOwned>(
                &self,
                path: impl AsRef<std::path::Path>,
                before: &T,
                after: &T,
            ) -> crate::Result<()> {
                let patch = |text: Option<&str>| {
                    crate::services::api::edit::patch(self, text, (before, after), &|value| {
                        self.to_string(&value)
                    })
                };
                self.common.update_file(path.as_ref(), &|text| patch(Some(text)), &|| patch(None))
            }

            /// [`complete`] with these options.
            ///
            /// # Errors
            /// As [`update`].
            pub fn complete<T: serde::Serialize + serde::de::DeserializeOwned>(
                &self,
                text: &str,
                value: &T,
            ) -> crate::Result<String> {
                use crate::services::api::edit::{complete, complete_new};
                if !text.is_empty() {
                    return complete(self, text, value, &|value| self.to_string(&value));
                }
                let written = self.to_string_pretty(value)?;
                complete_new(self, written, value, &|value| self.to_string_pretty(&value))
            }

            /// [`complete_path`] with these options.
            ///
            /// # Errors
            /// As [`update_path`].
            pub fn complete_path<T: serde::Serialize + serde::de::DeserializeOwned>(
                &self,
                path: impl AsRef<std::path::Path>,
                value: &T,
            ) -> crate::Result<()> {
                self.common.complete_file(path.as_ref(), &|text| self.complete(text, value))
            }

            /// Like [`update`], for a value that is deserialized by a `seed`, as with a
            /// [`Deserializer`].
            ///
            /// # Errors
            /// As [`update`].
            pub fn update_seed<S, T: serde::Serialize>(
                &self,
                text: &str,
                seed: S,
                value: &T,
            ) -> crate::Result<String>
            where
                S: for<'de> serde::de::DeserializeSeed<'de, Value = T> + Clone,
            {
                crate::services::api::edit::update_seed(self, text, (seed, value), &|value| {
                    self.to_string(&value)
                })
            }

            /// Replaces the text of a file with the result of `change`, and returns whether that is
            /// different. The file is locked, encoded and replaced as in [`update_path`].
            ///
            /// # Errors
            /// If `change` fails, or the file is missing or cannot be replaced.
            pub fn change_path(
                &self,
                path: impl AsRef<std::path::Path>,
                mut change: impl FnMut(&str) -> crate::Result<String>,
            ) -> crate::Result<bool> {
                self.common.change_existing_file(path.as_ref(), &mut change)
            }

            /// Returns `text` with its lines indented and its columns aligned. Only white space
            /// that has no meaning changes.
            ///
            /// # Errors
            /// If the text is not valid.
            pub fn lay_out(&self, text: &str) -> crate::Result<String> {
                crate::services::api::edit::lay_out(self, text)
            }

            /// Applies [`lay_out`](Self::lay_out) to a file, which is handled as in
            /// [`update_path`]. Returns whether the file has changed.
            ///
            /// # Errors
            /// If the file is missing, not valid, or cannot be replaced.
            pub fn lay_out_path(&self, path: impl AsRef<std::path::Path>) -> crate::Result<bool> {
                self.common.change_existing_file(path.as_ref(), &mut |text| self.lay_out(text))
            }

            /// [`Document::update`] with these options, which must be the options that `text` is
            /// read with.
            ///
            /// # Errors
            /// As [`Document::update`].
            pub fn update_document(
                &self,
                text: &str,
                document: &Document,
            ) -> crate::Result<String> {
                crate::services::api::Format::edit_document(self, text, document)
            }

            /// Reads a [`Document`] from text.
            ///
            /// # Errors
            /// If the text is not valid, or exceeds the limits.
            pub fn document_from_str(&self, text: &str) -> crate::Result<Document> {
                let document = crate::services::api::Format::parse(self, text);
                let document = document.map_err(|error| error.locate(text))?;
                document.warnings.check(self.common.strict)?;
                Ok(document)
            }

            /// Reads a [`Document`] from all of `reader`, which is decoded as in [`from_reader`].
            ///
            /// # Errors
            /// As [`from_reader`].
            pub fn document_from_reader(
                &self,
                reader: impl std::io::Read,
            ) -> crate::Result<Document> {
                self.document_from_str(&self.common.read(reader, 0)?)
            }

            /// Reads a [`Document`] from a file.
            ///
            /// # Errors
            /// As [`from_path`].
            pub fn document_from_path(
                &self,
                path: impl AsRef<std::path::Path>,
            ) -> crate::Result<Document> {
                let mut document =
                    self.common.with_file(path.as_ref(), |text| self.document_from_str(text))?;
                document.warnings.name_file(path.as_ref());
                Ok(document)
            }

            /// A [`Deserializer`] with these options.
            #[must_use]
            pub fn deserializer<'de>(&self, text: &'de str) -> Deserializer<'de> {
                Deserializer {
                    text,
                    options: self.clone(),
                    ambiguities: Default::default(),
                    findings: Default::default(),
                }
            }

            /// A [`Serializer`] with these options.
            pub fn serializer<W: std::io::Write>(&self, writer: W) -> Serializer<W> {
                Serializer::with_options(writer, self, false)
            }

            /// A [`Serializer`] with these options that lays its output out for people to read.
            pub fn serializer_pretty<W: std::io::Write>(&self, writer: W) -> Serializer<W> {
                Serializer::with_options(writer, self, true)
            }

            /// Arranges for the comments, if there are any, to be inserted into the text that goes
            /// through `out`. They describe the root, or with `is_under` the value under the root's
            /// only key.
            fn review(&self, out: &mut crate::core::ser::Output, is_under: bool) {
                use crate::services::comments::Job;
                let Some(commenter) = self.comments.clone() else { return };
                let options = self.clone();
                out.post_process(Box::new(move |text, left_out| {
                    commenter.annotate(&options, Job::Written { text, left_out, is_under })
                }));
            }

            fn write_string<T: serde::Serialize + ?Sized>(
                &self,
                value: &T,
                pretty: bool,
            ) -> crate::Result<String> {
                self.gather(pretty, &|serializer| value.serialize(serializer))
            }

            /// Runs `write` on a serializer, and returns the output as a string.
            fn gather(
                &self,
                pretty: bool,
                write: &dyn Fn(&mut Serializer<std::io::Sink>) -> crate::Result<()>,
            ) -> crate::Result<String> {
                let mut serializer = Serializer::with_options(std::io::sink(), self, pretty);
                serializer.writer.out.held = true;
                write(&mut serializer).map(|()| serializer.writer.out.text)
            }
        }
    };
}

pub(crate) use options_methods;
