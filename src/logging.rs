//! Logs and progress on standard error: a bar on a terminal, and lines or JSON elsewhere.

use std::{
    fmt,
    io::{self, IsTerminal, Write},
    sync::{
        LazyLock, OnceLock,
        mpsc::{self, RecvTimeoutError},
    },
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use shopsweep_pipeline::Supervisor;
use shopsweep_proto::v1::Progress;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::{
    filter::Targets,
    fmt::{FmtContext, FormatEvent, FormatFields, format::Writer},
    prelude::*,
    registry::LookupSpan,
};

use crate::show;

/// How often progress is logged where there is no bar.
const LOG_EVERY: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Logging")]
pub(crate) struct Args {
    /// The form of what goes to standard error
    #[arg(long, global = true, env = "SHOPSWEEP_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: Format,
    /// Log only warnings and errors
    #[arg(long, short, global = true)]
    quiet: bool,
    /// Also log each worker and task
    #[arg(long, short, global = true, conflicts_with = "quiet")]
    verbose: bool,
}

static FORMAT: OnceLock<Format> = OnceLock::new();
static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

pub(crate) fn is_json() -> bool {
    FORMAT.get() == Some(&Format::Json)
}

pub(crate) fn start(args: &Args) {
    FORMAT.get_or_init(|| args.log_format);
    let level = if args.quiet {
        Level::WARN
    } else if args.verbose {
        Level::DEBUG
    } else {
        Level::INFO
    };
    // Libraries stay out of the log: their debug lines can hold request headers.
    let ours = tracing_subscriber::registry().with(Targets::new().with_target("shopsweep", level));
    let layer = tracing_subscriber::fmt::layer().with_writer(|| BesideBar).log_internal_errors(false);
    match args.log_format {
        Format::Json => ours.with(layer.json().flatten_event(true)).init(),
        Format::Text => ours.with(layer.event_format(Plain)).init(),
    }
    std::panic::set_hook(Box::new(|panic| {
        // The workbook library panics on some damaged files. That is caught, and reported as bad input.
        if panic.location().is_some_and(|place| place.file().contains("calamine")) {
            tracing::debug!("{panic}");
        } else {
            tracing::error!("{panic}");
        }
    }));
}

struct BesideBar;

impl Write for BesideBar {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        BAR.suspend(|| io::stderr().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The message and its fields, with no time or target.
struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N>
    for Plain
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        writer.write_str(match *event.metadata().level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            _ => "",
        })?;
        context.format_fields(writer.by_ref(), event)?;
        writeln!(writer)
    }
}

/// Says whether there is a terminal to show it on.
fn start_bar(template: &str) -> bool {
    let has_bar = io::stderr().is_terminal() && !is_json() && tracing::enabled!(Level::INFO);
    if has_bar {
        BAR.set_style(ProgressStyle::with_template(template).expect("a valid template"));
        BAR.set_draw_target(ProgressDrawTarget::stderr());
    }
    has_bar
}

/// Does `work`, and meanwhile shows the best cost and the bound of the solve that it is in.
pub(crate) fn with_search_progress<T>(supervisor: &Supervisor, work: impl FnOnce() -> T) -> T {
    let ((running, ended), began) = (mpsc::channel::<()>(), Instant::now());
    let show = move || {
        let has_bar = start_bar("{wide_msg}");
        while ended.recv_timeout(if has_bar { LOG_EVERY / 10 } else { LOG_EVERY })
            == Err(RecvTimeoutError::Timeout)
        {
            let Some(progress) = supervisor.progress() else { continue };
            let (cost, bound, seconds) = (progress.cost, progress.bound, began.elapsed().as_secs());
            let words =
                format!("after {seconds} s, the best cost is {} and the bound {bound}", show::optional(cost));
            match (has_bar, is_json()) {
                (true, _) => BAR.set_message(words),
                (_, true) => tracing::info!(cost, bound, seconds, "progress"),
                _ => tracing::info!("{words}"),
            }
        }
        BAR.finish_and_clear();
    };
    std::thread::scope(|scope| {
        let _running = running;
        _ = std::thread::Builder::new().spawn_scoped(scope, show);
        work()
    })
}

/// Awaits `work`, and meanwhile shows what `progress` gives.
pub(crate) async fn with_progress<T>(
    progress: impl Fn() -> Option<Progress>,
    work: impl Future<Output = T>,
) -> T {
    let has_bar = start_bar("{bar:24} {wide_msg}");
    let mut work = std::pin::pin!(work);
    loop {
        if let Ok(done) =
            tokio::time::timeout(if has_bar { LOG_EVERY / 50 } else { LOG_EVERY }, &mut work).await
        {
            BAR.finish_and_clear();
            return done;
        }
        let Some(now) = progress() else { continue };
        if has_bar {
            BAR.set_length(now.tasks);
            BAR.set_position(now.tasks_stored);
            BAR.set_message(show::progress(&now));
        } else if is_json() {
            let Progress {
                cells,
                cells_stored,
                cells_failed,
                tasks,
                tasks_stored,
                workers,
                cells_per_second,
                seconds_left,
                ..
            } = now;
            tracing::info!(
                cells,
                cells_stored,
                cells_failed,
                tasks,
                tasks_stored,
                workers,
                cells_per_second,
                seconds_left,
                "progress"
            );
        } else {
            tracing::info!("{}", show::progress(&now));
        }
    }
}
