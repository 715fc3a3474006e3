//! Takes output; puts it in a file all at once, or leaves the file as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Writes to a file beside the destination, which takes the destination's place on `commit` and
/// is removed otherwise.
pub struct AtomicFile {
    writer: BufWriter<File>,
    /// The draft and its destination. A device or pipe has none: it is written in place.
    pending: Option<(PathBuf, PathBuf)>,
}

impl AtomicFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|old| !old.is_file()) {
            let writer = BufWriter::new(File::options().write(true).open(path)?);
            return Ok(Self {
                writer,
                pending: None,
            });
        }
        let destination = through_links(path);
        let (draft, file) = create_beside(&destination)?;
        let this = Self {
            writer: BufWriter::new(file),
            pending: Some((draft, destination)),
        };
        if let Some(old) = existing {
            this.writer.get_ref().set_permissions(old.permissions())?;
        }
        Ok(this)
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.writer.flush()?;
        if let Some((draft, destination)) = &self.pending {
            self.writer.get_ref().sync_data()?;
            fs::rename(draft, destination)?;
            self.pending = None;
        }
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Drop for AtomicFile {
    fn drop(&mut self) {
        if let Some((draft, _)) = &self.pending {
            // The error that led here is the one worth reporting.
            let _ = fs::remove_file(draft);
        }
    }
}

pub fn replace_file(path: &Path, text: &str) -> io::Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(text.as_bytes())?;
    file.commit()
}

/// The file that `path` names, which need not exist. Renaming onto a link would replace the link.
fn through_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow);
    chain.take(MOST_LINKS).last().unwrap_or_default()
}

fn create_beside(destination: &Path) -> io::Result<(PathBuf, File)> {
    static DRAFTS: AtomicUsize = AtomicUsize::new(0);
    loop {
        let serial = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let draft = destination.with_file_name(format!(".odec-{}-{serial}", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            result => return result.map(|file| (draft, file)),
        }
    }
}
