#pragma once

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "support/helpers.hpp"

namespace gmls::test {

/// A folder with a copy of the sample cloud, in which to run the program.
struct Workspace : TemporaryFolder {
  Workspace() { std::filesystem::copy(GMLS_DATA "/channel.csv", *this / "channel.csv"); }

  [[nodiscard]] int run(const std::string& arguments, const std::string& before = "true") const {
    return run_program(before + " && '" GMLS_PROGRAM "'", arguments);
  }

  [[nodiscard]] int run_program(const std::string& program, const std::string& arguments) const {
    const int status = std::system(
        fmt::format("cd '{}' && {} {} >stdout 2>stderr", (*this / "").string(), program, arguments)
            .c_str());
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }

  [[nodiscard]] nlohmann::json json(const std::string& name) const {
    return nlohmann::json::parse(read(name));
  }
};

}  // namespace gmls::test
