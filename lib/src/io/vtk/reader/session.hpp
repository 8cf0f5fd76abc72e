#pragma once

#include <filesystem>
#include <functional>

#include "io/vtk/channel.hpp"
#include "io/vtk/reader/messages.hpp"
#include "support/communicator.hpp"

namespace gmls::detail {

/// The life of a reader's process: see io/vtk/isolated.hpp.
class ReaderSession {
 public:
  /// All of a reader's main(). `read` returns the cloud, or throws InputError.
  static int serve(int count, char** words,
                   const std::function<Cloud(const std::filesystem::path&, ReaderSession&)>& read);

  /// Runs one of VTK's readers with memory and time in proportion to the values that its files can
  /// hold. Throws InputError if VTK complains.
  void rationed(const std::string& file, double most_values, const std::function<void()>& load);

  /// Grants the time for work on this many values, from now on.
  void announce(double most_values);

  /// Sends a frame that is not the last, with the share of the frames that is then read.
  void send_frame(Cloud frame, double done);

  /// Of the processes that read one file, each with a reader of its own.
  struct Place final : Communicator {
    int rank = 0;
    int ranks = 1;

    [[nodiscard]] int index() const override { return rank; }
    [[nodiscard]] int size() const override { return ranks; }
  } place;
  VtkMessages messages;
  bool is_single_precision = false;
  bool wants_frames = false;

 private:
  explicit ReaderSession(int pipe_end);

  Channel channel_;
};

}  // namespace gmls::detail
