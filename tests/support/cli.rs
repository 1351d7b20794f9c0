//! Runs commands in a temporary folder.

use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_eer2dl");

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Done {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// Holds a copy of the files in a folder.
    pub fn copy_of(source: &Path) -> Self {
        let folder = Self::with(&[]);
        for entry in source.read_dir().unwrap().map(Result::unwrap) {
            folder.write(
                entry.file_name().to_str().unwrap(),
                std::fs::read(entry.path()).unwrap(),
            );
        }
        folder
    }

    /// Holds a copy of `examples/`.
    pub fn with_examples() -> Self {
        let folder = Self::with(&[]);
        let entries = |path: PathBuf| path.read_dir().unwrap().map(|entry| entry.unwrap().path());
        for file in entries(repository().join("examples")).flat_map(entries) {
            folder.write(
                file.strip_prefix(repository()).unwrap().to_str().unwrap(),
                std::fs::read(&file).unwrap(),
            );
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn list(&self, name: &str) -> Vec<String> {
        let mut names: Vec<_> = self
            .path(name)
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// Runs `eer2dl` with arguments that are split at spaces.
    pub fn run(&self, arguments: &str) -> Done {
        Done::of(self.command(BINARY).args(arguments.split(' ')))
    }
}

impl Done {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self
    }

    /// Expects a failure that prints no results.
    #[track_caller]
    pub fn fails(self, status: i32) -> Self {
        assert_eq!(
            (self.status, self.out.as_str()),
            (Some(status), ""),
            "{}",
            self.err
        );
        self
    }

    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Self {
        parts
            .iter()
            .for_each(|part| assert!(self.err.contains(part), "{part:?} is not in:\n{}", self.err));
        self
    }

    #[track_caller]
    pub fn prints(self, parts: &[&str]) -> Self {
        parts
            .iter()
            .for_each(|part| assert!(self.out.contains(part), "{part:?} is not in:\n{}", self.out));
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
