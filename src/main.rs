fn main() -> std::process::ExitCode {
    fqlc::run_command_line()
}
