//! The store that is shown, and its pace.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

use shopsweep_store::{Ledger, Store};
use tokio::sync::Mutex;

use crate::Error;

/// The rate is taken over about this long.
const WINDOW: Duration = Duration::from_secs(120);
/// The store is looked at no more often than this.
const FRESH_FOR: Duration = Duration::from_secs(1);
/// What a mark's link begins with.
pub(super) const CELL_LINK: &str = "/cell/";

/// The form in which a view is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// HTML.
    Page,
    /// Its figure.
    Svg,
    /// Its data.
    Csv,
}

/// A store, and what is known of it.
pub struct Explorer {
    pub(super) store: Store,
    latest: Mutex<Latest>,
}

struct Latest {
    ledger: Arc<Ledger>,
    read_at: Instant,
    pace: Pace,
}

impl Explorer {
    /// Fails if the store has no sweep.
    pub async fn open(store: Store) -> Result<Self, Error> {
        let (ledger, mut pace) = (Arc::new(store.ledger(None).await?), Pace::default());
        pace.note(Instant::now(), ledger.stored_cells());
        Ok(Self { store, latest: Mutex::new(Latest { ledger, read_at: Instant::now(), pace }) })
    }

    /// The store as it is now, and how many cells a second it has gained of late.
    pub(super) async fn ledger(&self) -> Result<(Arc<Ledger>, Option<f64>), Error> {
        let mut latest = self.latest.lock().await;
        if latest.read_at.elapsed() >= FRESH_FOR {
            if let Some(ledger) = self.store.ledger_after(&latest.ledger).await? {
                latest.ledger = Arc::new(ledger);
            }
            let (now, stored) = (Instant::now(), latest.ledger.stored_cells());
            latest.read_at = now;
            latest.pace.note(now, stored);
        }
        Ok((latest.ledger.clone(), latest.pace.rate()))
    }
}

pub(super) fn sweep_name(ledger: &Ledger) -> String {
    shopsweep_shop::text::shorten(ledger.manifest.definition().map_or("", |definition| &definition.name), 200)
}

/// When the store had how many cells.
#[derive(Default)]
struct Pace(VecDeque<(Instant, u64)>);

impl Pace {
    fn note(&mut self, time: Instant, stored: u64) {
        self.0.push_back((time, stored));
        while self.0.get(1).is_some_and(|&(second, _)| time - second > WINDOW) {
            self.0.pop_front();
        }
    }

    /// In cells a second; `None` if none has come.
    fn rate(&self) -> Option<f64> {
        let (&(from, before), &(to, after)) = self.0.front().zip(self.0.back())?;
        (after > before).then(|| (after - before) as f64 / (to - from).as_secs_f64())
    }
}
