#pragma once

#include <functional>
#include <optional>

#include "commands.hpp"

namespace gmls::cli {

/// Sets the process up, and returns the exit status of `body`. If that throws, and this process
/// `speaks`, it prints the error.
[[nodiscard]] int run_program(const std::function<void()>& body, bool speaks);

/// The command line of gmls.
void run_command_line(int argc, char** argv);
/// That of gmls-mpi, without PETSc's options. `run` is its one command.
void run_mpi_command_line(int argc, char** argv, const Command& run, bool speaks);

}  // namespace gmls::cli
