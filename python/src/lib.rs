//! `switchsync._native`: a request in, one library call, JSON out.

mod request;
mod watch;

use pyo3::prelude::*;
use request::Request;
use serde_json::json;
use std::ffi::OsString;
use switchsync::{AnyOutcome, Error, Result};

/// What every call returns, as JSON: the `data` as the command prints it, and the `views` of it for people.
fn answer(data: &impl serde::Serialize, views: serde_json::Value) -> Result<String> {
    let data = serde_json::to_string(data).map_err(|fault| Error::Numerical(fault.to_string()))?;
    Ok(format!(r#"{{"data":{data},"views":{views}}}"#))
}

fn with_text(data: impl serde::Serialize + ToString) -> Result<String> {
    answer(&data, json!({ "text": data.to_string() }))
}

fn with_tables(outcome: AnyOutcome) -> Result<String> {
    let (text, csv, html) = (outcome.to_string(), outcome.to_csv(), outcome.to_html());
    answer(
        &outcome,
        json!({ "text": text, "csv": csv, "html": html, "axes": outcome.axes(), "searched": outcome.searched_axis() }),
    )
}

fn perform(job: &str, request: Request, observer: std::sync::Arc<watch::PythonObserver>) -> Result<String> {
    let study = || Ok::<_, Error>(request.study()?.observer(observer));
    match job {
        "run" => with_tables(study()?.run()?),
        "inspect" => with_text(study()?.inspect()?),
        "clusters" => {
            let found = study()?.find_clusters()?;
            request.out.iter().try_for_each(|out| found.save(out).map(drop))?;
            answer(&found, json!({ "text": found.to_string(), "svg": found.to_svg()? }))
        }
        "export" => answer(&study()?.export(request.out.clone().unwrap_or_default())?, json!({})),
        "path" => with_text(study()?.switch_path(request.at()?.as_slice())?),
        "models" => answer(&switchsync::models()?, json!({})),
        "devices" => answer(&switchsync::devices(), json!({})),
        "check" => {
            let allocated = switchsync::devices().into_iter().filter(|device| device.allocated);
            answer(&Vec::from_iter(allocated.map(|device| switchsync::check_device(&device))), json!({}))
        }
        other => Err(Error::Input(format!("there is no job {other}"))),
    }
}

#[pymodule]
mod _native {
    use super::*;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Does a job without the GIL. `listener` hears of progress and remarks, on the calling thread.
    #[pyfunction]
    fn call(job: String, request: Request, listener: &Bound<'_, PyAny>) -> PyResult<String> {
        watch::attend(listener, move |observer| perform(&job, request, observer))
    }

    /// Runs the command, and returns its exit status. Only for a process that does nothing else.
    #[pyfunction]
    fn command(arguments: Vec<OsString>) -> u8 {
        // SAFETY: the script that calls this starts no thread, and holding the GIL keeps Python's from running.
        unsafe { switchsync::cli::main(arguments) }
    }
}
