//! Blocks of bytes: in memory up to a limit, and beyond it in a temporary file that has no name.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    sync::{Mutex, PoisonError},
};

pub(super) enum Block {
    Held(Vec<u8>),
    Filed { start: u64, length: usize },
}

pub(super) struct Spool {
    /// How many more bytes may stay in memory.
    room: usize,
    file: Option<Mutex<File>>,
    filed: u64,
}

impl Spool {
    pub(super) fn new(room: usize) -> Self {
        Self { room, file: None, filed: 0 }
    }

    pub(super) fn add(&mut self, bytes: &[u8]) -> io::Result<Block> {
        if let Some(room) = self.room.checked_sub(bytes.len()) {
            self.room = room;
            return Ok(Block::Held(bytes.to_vec()));
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Mutex::new(tempfile::tempfile()?)),
        };
        let (file, start) = (file.get_mut().unwrap_or_else(PoisonError::into_inner), self.filed);
        file.seek(SeekFrom::Start(start))?;
        file.write_all(bytes)?;
        self.filed += bytes.len() as u64;
        Ok(Block::Filed { start, length: bytes.len() })
    }

    /// Appends one of its blocks to `bytes`.
    pub(super) fn read(&self, block: &Block, bytes: &mut Vec<u8>) -> io::Result<()> {
        match (block, &self.file) {
            (Block::Held(held), _) => bytes.extend_from_slice(held),
            (&Block::Filed { start, length }, Some(file)) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(start))?;
                let from = bytes.len();
                bytes.resize(from + length, 0);
                file.read_exact(&mut bytes[from..])?;
            }
            (Block::Filed { .. }, None) => return Err(io::ErrorKind::NotFound.into()),
        }
        Ok(())
    }
}
