#pragma once

#include "gmls/io.hpp"
#include "io/approx.hpp"
#include "io/readers.hpp"
#include "support/helpers.hpp"
#include "support/text.hpp"

namespace gmls::test {

inline Cloud read_text(std::string_view text, const std::string& name = "cloud.csv",
                       const ReadOptions& options = {}) {
  return read_cloud(TemporaryFolder().write(name, text), options);
}

inline std::vector<Cloud> frames_of(const std::filesystem::path& path) {
  std::vector<Cloud> frames;
  Cloud last = detail::read_frames(
      path, {}, [&](Cloud frame, double /*done*/) { frames.push_back(std::move(frame)); });
  frames.push_back(std::move(last));
  return frames;
}

inline std::string complaint(std::string_view text, const std::string& name = "cloud.csv") {
  return message_of<InputError>([&] { return read_text(text, name); });
}

inline std::string notes_of(const Cloud& cloud) { return detail::listed(cloud.provenance.notes); }

}  // namespace gmls::test
