//! The macro that defines the public type `Layers` in each format's module.

/// Defines `Layers`. `$setup` starts each example, as for `format_api!`.
macro_rules! layers_api {
    ($setup:literal) => {
        /// Loads settings from several files, environment variables and flags.
        ///
        /// A later layer overrides an earlier one. Structs and maps are merged by key. A list or a
        /// single value comes whole from the last layer that has it. Each layer may leave out any
        /// field, as long as the result has the required ones. See [Layers](crate::manual::layers).
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let settings = Layers::new()
        ///     .text("defaults", text)
        ///     .file("/etc/no-such-program/settings")
        ///     .vars("APP_", [("APP_PORT".to_owned(), "8080".to_owned())])
        ///     .load::<Server>()?;
        /// assert_eq!(settings.port, 8080);
        /// assert_eq!(settings.origin("port").unwrap().to_string(), "APP_PORT");
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        #[derive(Clone, Debug, Default)]
        #[must_use]
        pub struct Layers {
            options: Options,
            builder: crate::services::layers::Builder,
        }

        impl Layers {
            /// Starts with no layers.
            pub fn new() -> Self {
                Self::default()
            }

            /// Sets the options for reading and saving all layers.
            pub fn options(self, options: Options) -> Self {
                Self { options, ..self }
            }

            /// Adds `text` as a layer, such as defaults from `include_str!`. Errors and warnings use
            /// `name` as if it were a file's name.
            pub fn text(mut self, name: &str, text: &str) -> Self {
                self.builder.text(name, text);
                self
            }

            /// Adds a file that does not have to exist.
            ///
            /// The last file that is added is the one that
            /// [`Settings::change`](crate::Settings::change) saves into.
            pub fn file(mut self, path: impl AsRef<std::path::Path>) -> Self {
                self.builder.file(path.as_ref(), false);
                self
            }

            /// Like [`file`](Self::file), but it is an error if the file does not exist.
            pub fn required_file(mut self, path: impl AsRef<std::path::Path>) -> Self {
                self.builder.file(path.as_ref(), true);
                self
            }

            /// Adds the environment variables whose names start with `prefix`.
            ///
            /// Two underscores separate the steps of a path. With the prefix `APP_`, the variable
            /// `APP_NET__MAX_PEERS` sets `net.max_peers`, or `net.max-peers`. The field's type
            /// decides how the text is read: `007` is a string for a `String`, and `a,b` is a list
            /// for a `Vec`.
            pub fn env(mut self, prefix: &str) -> Self {
                self.builder.vars(prefix, None);
                self
            }

            /// Like [`env`](Self::env), with these names and values instead of the environment.
            pub fn vars(
                mut self,
                prefix: &str,
                vars: impl IntoIterator<Item = (String, String)>,
            ) -> Self {
                self.builder.vars(prefix, Some(vars.into_iter().collect()));
                self
            }

            /// Sets the value at a dotted `path`, for a flag such as `--set net.port=80`. The `text`
            /// is read like that of an environment variable.
            pub fn set(mut self, path: &str, text: &str) -> Self {
                self.builder.set(path, text);
                self
            }

            /// Reads all layers into a `T`.
            ///
            /// # Errors
            /// If a file cannot be read or is invalid, if a value does not fit its field, or if no
            /// layer has a required field. The error names the file and line, or the variable.
            pub fn load<T: serde::de::DeserializeOwned>(self) -> crate::Result<crate::Settings<T>> {
                let format = crate::services::layers::WithWriter {
                    options: self.options,
                    write: |options, value| options.to_string(&value),
                };
                let format: std::sync::Arc<dyn crate::services::layers::AnyFormat> =
                    std::sync::Arc::new(format);
                crate::Settings::load(format, self.builder)
            }
        }
    };
}

pub(crate) use layers_api;
