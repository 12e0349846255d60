fn main() -> std::process::ExitCode {
    sbpstab::run_command_line()
}
