//! The macro that adds the methods with a schema to a format's `Options`.

macro_rules! schema_api {
    () => {
        /// Methods with a [`Schema`](crate::Schema), behind the feature `schema`. See
        /// [Schemas](crate::manual::schema).
        impl Options {
            /// Checks `text` against `schema`, and reports all its errors and warnings at once.
            ///
            /// Under [`strict`](Self::strict), the warnings are reported as errors.
            #[must_use]
            pub fn check(&self, text: &str, schema: &crate::Schema) -> crate::Report {
                crate::services::schema::check::check(self, text, schema)
            }

            /// Like [`check`](Self::check), for the file at `path`. If the file cannot be read, that is
            /// the report's only error.
            #[must_use]
            pub fn check_path(
                &self,
                path: impl AsRef<std::path::Path>,
                schema: &crate::Schema,
            ) -> crate::Report {
                crate::services::schema::check::check_path(self, path.as_ref(), schema)
            }

            /// Returns a first config for `schema`, in which every setting is commented out, with its
            /// documentation and its default.
            ///
            /// # Errors
            /// If the schema cannot be used, or does not describe a struct or a map.
            pub fn template(&self, schema: &crate::Schema) -> crate::Result<String> {
                crate::services::schema::suggest::template(self, schema)
            }

            /// Returns `text` with the settings added that it does not mention, commented out as in a
            /// [`template`](Self::template). The value stays the same, and a second call changes nothing.
            ///
            /// # Errors
            /// If the schema cannot be used, or if `text` has a syntax error. A wrong or missing value is
            /// not an error here.
            pub fn annotate(&self, text: &str, schema: &crate::Schema) -> crate::Result<String> {
                crate::services::schema::suggest::annotate(self, text, schema)
            }

            /// Applies [`annotate`](Self::annotate) to the file at `path`. If the file does not exist, it
            /// is created from the [`template`](Self::template), with its folders.
            ///
            /// # Errors
            /// As for `annotate`, or if the file cannot be read or saved. It is then unchanged.
            pub fn annotate_path(
                &self,
                path: impl AsRef<std::path::Path>,
                schema: &crate::Schema,
            ) -> crate::Result<()> {
                self.common.complete_file(path.as_ref(), &|text| self.annotate(text, schema))
            }
        }
    };
}

pub(crate) use schema_api;
