//! A format's `Deserializer` and `Serializer`, and what its `Document` shares with the others.

macro_rules! types {
    ($setup:literal) => {
        /// A serde `Deserializer` for this format.
        ///
        /// Use it where a library wants the deserializer itself, as `serde_transcode`,
        /// `serde_ignored` and `DeserializeSeed` do. It reads the whole text as one value, and
        /// only once, so under `flatten` a value must show its type: see [Types](crate::manual::types).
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
            /// What the last reading could not ask the type about.
            doubts: crate::core::error::Findings,
            findings: std::sync::OnceLock<crate::core::error::Findings>,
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
            pub fn warnings(&self) -> Vec<crate::Warning> {
                let mut findings = self.findings().clone();
                findings.append(self.doubts.clone());
                findings.locate(self.text).into_vec()
            }

            /// What the text has beside its plain data.
            #[must_use]
            pub fn extras(&self) -> &[crate::Extra] {
                self.findings().extras.kinds()
            }

            /// How many it has of one `extra`. Comments count by their lines.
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
        /// In EVA a second value adds its units, and in DEC its literal. DDF and EPAR refuse one.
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
            fuel: crate::core::ser::Fuel,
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
                let pretty = pretty || options.comments.is_some();
                let mut writer = ser::Writer::new(writer, options, pretty);
                options.review(&mut writer.out, false);
                Self { writer, fuel: crate::core::ser::Fuel::new(&options.common.limits) }
            }

            fn root(&mut self) -> crate::Result<crate::core::ser::Ser<Root<'_>>> {
                Ok(crate::core::ser::Ser::new(self.writer.root()?, self.fuel))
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
            /// `text`, [changed](crate::manual::editing) as little as it takes to hold this document.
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

            /// What was odd about the text that this was read from.
            #[must_use]
            pub fn warnings(&self) -> &[crate::Warning] {
                self.warnings.as_slice()
            }

            /// What the text that this was read from has beside its plain data. Of that, `Display`
            /// leaves out only the comments.
            #[must_use]
            pub fn extras(&self) -> &[crate::Extra] {
                self.warnings.extras.kinds()
            }

            /// How many it has of one `extra`. Comments count by their lines.
            #[must_use]
            pub fn extra_count(&self, extra: crate::Extra) -> usize {
                self.warnings.extras.count(extra)
            }
        }
    };
}

pub(crate) use types;
