//! The ways in which Windows reports a failure, turned into `io::Error`.

use std::io;

/// Checks the result of a call that returns zero when it fails.
pub fn check_bool(result: i32) -> io::Result<()> {
    if result == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// Checks an `HRESULT`, which is negative when the call failed.
pub fn check_hresult(result: i32) -> io::Result<()> {
    if result < 0 {
        return Err(io::Error::from_raw_os_error(result));
    }
    Ok(())
}

/// Makes the error for something that only Unix has.
pub fn unsupported(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, format!("Windows has no {what}"))
}
