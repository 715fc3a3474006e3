//! Takes output; puts it in a file all at once, or leaves the file as it was.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Collects output, which takes the destination's place on `commit`. Until then it is in a file
/// with no name, so that even a process that is killed leaves nothing behind.
pub struct AtomicFile {
    writer: BufWriter<File>,
    /// A device or pipe has none: it is written in place.
    destination: Option<PathBuf>,
}

impl AtomicFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
            let writer = BufWriter::new(File::options().write(true).open(path)?);
            return Ok(Self {
                writer,
                destination: None,
            });
        }
        let destination = through_links(path);
        let (name, file) = create_beside(&destination)?;
        fs::remove_file(name)?;
        Ok(Self {
            writer: BufWriter::new(file),
            destination: Some(destination),
        })
    }

    pub fn commit(self) -> io::Result<()> {
        let mut collected = self.writer.into_inner()?;
        let Some(destination) = self.destination else {
            return Ok(());
        };
        let (name, mut draft) = create_beside(&destination)?;
        let mut replace = || {
            if let Ok(old) = fs::metadata(&destination) {
                draft.set_permissions(old.permissions())?;
            }
            collected.rewind()?;
            io::copy(&mut collected, &mut draft)?;
            draft.sync_data()?;
            fs::rename(&name, &destination)
        };
        replace().inspect_err(|_| {
            // The error that led here is the one worth reporting.
            let _ = fs::remove_file(&name);
        })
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
