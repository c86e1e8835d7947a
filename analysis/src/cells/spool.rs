//! Blocks of bytes: in memory up to a limit, and beyond it in a temporary file that has no name.

use std::{fs::File, io, os::unix::fs::FileExt};

pub(super) enum Block {
    Held(Vec<u8>),
    Filed { start: u64, length: usize },
}

impl Block {
    fn len(&self) -> usize {
        match self {
            Self::Held(held) => held.len(),
            Self::Filed { length, .. } => *length,
        }
    }
}

pub(super) struct Spool {
    /// How many more bytes may stay in memory.
    room: usize,
    file: Option<File>,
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
            none => none.insert(tempfile::tempfile()?),
        };
        let start = self.filed;
        file.write_all_at(bytes, start)?;
        self.filed += bytes.len() as u64;
        Ok(Block::Filed { start, length: bytes.len() })
    }

    /// Puts these blocks, one after the other, in the place of what `bytes` held.
    pub(super) fn read(&self, blocks: &[Block], bytes: &mut Vec<u8>) -> io::Result<()> {
        bytes.resize(blocks.iter().map(Block::len).sum(), 0);
        let mut rest = &mut bytes[..];
        for block in blocks {
            let own;
            (own, rest) = rest.split_at_mut(block.len());
            match (block, &self.file) {
                (Block::Held(held), _) => own.copy_from_slice(held),
                (&Block::Filed { start, .. }, Some(file)) => file.read_exact_at(own, start)?,
                (Block::Filed { .. }, None) => return Err(io::ErrorKind::NotFound.into()),
            }
        }
        Ok(())
    }
}
