//! The files that the benchmarks work with, all in the current folder.

pub fn read(name: &str) -> String {
    std::fs::read_to_string(name).unwrap()
}

pub fn write(name: &str, text: impl AsRef<str>) {
    std::fs::write(name, text.as_ref()).unwrap();
}

/// Writes the file `log`, with coloured lines of 100 bytes and then a line that says `finished`.
pub fn write_log(lines: usize) {
    let test_name = "parser::reads_a_nested_table ";
    let mut log = String::new();
    for number in 0..lines {
        log += &format!("\x1b[36mtest\x1b[m {number:08} {test_name:.<75} ok\n");
    }
    log += "finished\n";
    write("log", log);
}
