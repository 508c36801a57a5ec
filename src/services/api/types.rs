//! The macro that defines a format's `Deserializer` and `Serializer`, and the methods that every
//! format's `Document` has.

macro_rules! types {
    ($setup:literal) => {
        /// A serde `Deserializer` for this format.
        ///
        /// Use it where a library needs the deserializer itself, as `serde_transcode`,
        /// `serde_ignored` and `DeserializeSeed` do. It reads the whole input as one value. Unlike
        /// [`from_str`], it cannot retry, so under `flatten` each value is read as its inferred
        /// type. See [Types](crate::manual::types).
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let mut deserializer = Deserializer::from_str(text);
        /// let server: Server = serde::Deserialize::deserialize(&mut deserializer)?;
        /// assert_eq!(server.port, 80);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        #[derive(Clone, Debug)]
        pub struct Deserializer<'de> {
            text: &'de str,
            options: Options,
            /// The warnings about values that were ambiguous in the last deserialization.
            ambiguities: crate::core::error::Findings,
            /// The warnings and extras that do not depend on a type. They are computed on first
            /// use.
            findings: std::sync::OnceLock<crate::core::error::Findings>,
        }

        impl<'de> Deserializer<'de> {
            /// Creates a deserializer with the default options. For others, use
            /// [`Options::deserializer`].
            #[must_use]
            #[allow(clippy::should_implement_trait, reason = "`FromStr` cannot borrow")]
            pub fn from_str(text: &'de str) -> Self {
                Options::new().deserializer(text)
            }

            /// Returns the warnings about the input, including those about values that were
            /// ambiguous in the last deserialization.
            ///
            /// Names that a type ignores are not reported here. Under `Options::strict`, they are
            /// errors.
            #[must_use]
            pub fn warnings(&self) -> Vec<crate::Warning> {
                let mut findings = self.findings().clone();
                findings.append(self.ambiguities.clone());
                findings.locate(self.text).into_vec()
            }

            /// Returns the kinds of things that the input has besides its plain data, such as
            /// comments.
            #[must_use]
            pub fn extras(&self) -> &[crate::Extra] {
                self.findings().extras.kinds()
            }

            /// Returns how many times one `extra` occurs. Comments are counted by their lines.
            #[must_use]
            pub fn extra_count(&self, extra: crate::Extra) -> usize {
                self.findings().extras.count(extra)
            }

            fn findings(&self) -> &crate::core::error::Findings {
                self.findings
                    .get_or_init(|| crate::services::api::Format::lint(&self.options, self.text))
            }
        }

        crate::services::api::impl_deserializer!(Deserializer);

        /// A serde `Serializer` for this format.
        ///
        /// If a second value is serialized, EVA appends its units and DEC appends its literal. DDF
        /// and EPAR return an error.
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let mut serializer = Serializer::new(Vec::new());
        /// serde::Serialize::serialize(&Server { port: 80 }, &mut serializer)?;
        /// assert_eq!(serializer.into_inner(), text.as_bytes());
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub struct Serializer<W> {
            writer: ser::Writer<W>,
            budget: crate::core::ser::RecursionBudget,
        }

        impl<W: std::io::Write> Serializer<W> {
            /// Creates a serializer with the default options. For others, use
            /// [`Options::serializer`].
            pub fn new(writer: W) -> Self {
                Options::new().serializer(writer)
            }

            /// Creates a serializer that lays its output out for people to read.
            pub fn pretty(writer: W) -> Self {
                Options::new().serializer_pretty(writer)
            }

            /// Returns the underlying writer.
            pub fn into_inner(self) -> W {
                self.writer.target
            }

            fn with_options(writer: W, options: &Options, pretty: bool) -> Self {
                let pretty = pretty || options.comments.is_some();
                let mut writer = ser::Writer::new(writer, options, pretty);
                options.review(&mut writer.out, false);
                Self {
                    writer,
                    budget: crate::core::ser::RecursionBudget::new(&options.common.limits),
                }
            }

            fn root(&mut self) -> crate::Result<crate::core::ser::Ser<Root<'_>>> {
                Ok(crate::core::ser::Ser::new(self.writer.root()?, self.budget))
            }
        }

        impl<W> std::fmt::Debug for Serializer<W> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct("Serializer").finish_non_exhaustive()
            }
        }

        crate::services::api::impl_serializer!(Serializer, Root);

        impl std::str::FromStr for Document {
            type Err = crate::Error;

            fn from_str(text: &str) -> crate::Result<Self> {
                Options::new().document_from_str(text)
            }
        }

        impl Document {
            /// Returns `text`, [edited](crate::manual::editing) as little as possible so that it
            /// holds this document.
            ///
            /// # Errors
            /// If `text` is not valid, or the result would not read as this document.
            ///
            /// # Examples
            /// ```
            #[doc = $setup]
            /// let document: Document = text.replace("80", "90").parse()?;
            /// assert_eq!(document.update(text)?, text.replace("80", "90"));
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn update(&self, text: &str) -> crate::Result<String> {
                Options::new().update_document(text, self)
            }

            /// Returns the warnings about the input that this document was read from.
            #[must_use]
            pub fn warnings(&self) -> &[crate::Warning] {
                self.warnings.as_slice()
            }

            /// Returns the kinds of things that the input had besides its plain data. `Display`
            /// writes all of them except comments.
            #[must_use]
            pub fn extras(&self) -> &[crate::Extra] {
                self.warnings.extras.kinds()
            }

            /// Returns how many times one `extra` occurs. Comments are counted by their lines.
            #[must_use]
            pub fn extra_count(&self, extra: crate::Extra) -> usize {
                self.warnings.extras.count(extra)
            }
        }
    };
}

pub(crate) use types;
