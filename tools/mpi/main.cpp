#include <omp.h>

#include <cctype>
#include <cstdlib>

#include "command_line.hpp"
#include "io/case/shared_case.hpp"
#include "io/read_piece.hpp"
#include "rank_partition.hpp"
#include "run.hpp"
#include "snes_backend.hpp"

namespace gmls::cli {
namespace {

using detail::call;
using detail::Ranks;

/// PETSc's options have one dash and a name, and take the next word unless that is an option too.
struct Words {
  Words(int argc, char** argv) : own{argv[0]}, for_petsc{argv[0]} {
    const auto is_flag = [](std::string_view word) {
      return word.size() > 1 && word[0] == '-' && (word[1] == '-' || std::isalpha(word[1]) != 0);
    };
    bool takes_value = false;
    for (char* text : std::span(argv, argc).subspan(1)) {
      const std::string_view word = text;
      const bool is_option =
          is_flag(word) && word[1] != '-' && word.size() > 2 &&
          (word[1] != 'o' || word.starts_with("-options_") || word.starts_with("-on_error_"));
      const bool is_value =
          takes_value && !is_flag(word) && word != "run" && !word.ends_with(".toml");
      (is_option || is_value ? for_petsc : own).push_back(text);
      if (is_option) options.emplace_back(word);
      takes_value = is_option;
    }
    for_petsc.push_back(nullptr);
  }

  std::vector<char*> own;
  std::vector<char*> for_petsc;
  std::vector<std::string> options;
};

void warn_of_options(const std::vector<std::string>& options) {
  for (const std::string& option : options) {
    PetscBool is_used = PETSC_FALSE;
    call(PetscOptionsUsed(nullptr, option.c_str() + 1, &is_used));
    if (option == "-ts_type" && is_used == PETSC_TRUE) {
      print_all("warning",
                {"the step and the verdict are for the case's scheme, not for -ts_type"});
    } else if (is_used == PETSC_FALSE && !option.starts_with("-options_") &&
               !option.starts_with("-log_") && option != "-memory_view") {
      print_all("warning", {"PETSc had no use for the option " + option});
    }
  }
}

/// The whole cloud, with PETSc for coupled equations.
class WholeWithPetsc final : public detail::LocalPartition {
 public:
  explicit WholeWithPetsc(const Ranks& ranks) : backend_(ranks) {}
  [[nodiscard]] const detail::NonlinearBackend* backend() const override { return &backend_; }

 private:
  detail::SnesBackend backend_;
};

/// Each rank has the whole cloud, and writes one block of its points.
class Replica final : public detail::LocalPartition {
 public:
  Replica(const Ranks& ranks, Index size)
      : ranks_(ranks), whole_(ranks), block_(ranks.part_of(size)) {}

  [[nodiscard]] bool is_whole() const override { return false; }
  [[nodiscard]] bool owns(Index point) const override {
    return point >= block_.first && point < block_.second;
  }
  [[nodiscard]] const LocalPartition& for_solving() const override { return whole_; }
  [[nodiscard]] const Ranks& peers() const override { return ranks_; }

 private:
  const Ranks& ranks_;
  WholeWithPetsc whole_;
  std::pair<std::int64_t, std::int64_t> block_;
};

void run_on_ranks(const Ranks& ranks, const Arguments& arguments) {
  const detail::CloudSources sources{
      .read =
          [&](const auto& path, const ReadOptions& options) {
            Cloud part;
            ranks.together([&] { part = detail::read_piece(path, options, ranks); });
            return part;
          },
      .make =
          [&](const CloudRecipe& recipe) {
            return ranks.index() == 0 ? make_cloud(recipe) : Cloud{.dimension = 1};
          }};
  Case bare = detail::read_case_cloud(arguments.case_file, sources);
  ProgressBar bar;
  Run run{arguments, bar, {}};
  bool needs_whole_cloud = false;
  const auto work = [&](Cloud local, const detail::LocalPartition& share) {
    run.read_restart = [&](const Cloud& cloud) {
      Cloud part =
          detail::read_piece(arguments.restart, {.dimension = cloud.dimension}, share.peers());
      return detail::on_share(share, cloud.size(), std::move(part)).value_or(Cloud{.time = 0});
    };
    try {
      run(detail::read_case_on(arguments.case_file, std::move(local), share), share);
    } catch (const detail::WholeCloudNeeded&) {
      needs_whole_cloud = true;
    }
  };
  detail::share_cloud(ranks, std::move(bare.cloud), bare.space, work);
  if (!ranks.any(needs_whole_cloud)) return;
  Case job = read_case(arguments.case_file);
  const Replica replica(ranks, job.cloud.size());
  run.read_restart = [&](const Cloud& cloud) { return read_whole_frame(arguments.restart, cloud); };
  run(std::move(job), replica);
}

}  // namespace
}  // namespace gmls::cli

int main(int argc, char** argv) try {
  using namespace gmls::cli;
  Words words(argc, argv);
  int count = static_cast<int>(words.for_petsc.size()) - 1;
  char** for_petsc = words.for_petsc.data();
  if (PetscInitialize(&count, &for_petsc, nullptr, nullptr) != 0) return 2;
  static_cast<void>(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  // The ranks take the cores.
  if (std::getenv("OMP_NUM_THREADS") == nullptr) omp_set_num_threads(1);
  int status = 0;
  {
    const Ranks ranks(PETSC_COMM_WORLD, true);
    const bool speaks = ranks.index() == 0;
    const auto run = [&](const Arguments& arguments) {
      ranks.together([&] { run_on_ranks(ranks, arguments); });
      if (speaks) warn_of_options(words.options);
    };
    status = run_program(
        [&] {
          run_mpi_command_line(static_cast<int>(words.own.size()), words.own.data(), run, speaks);
        },
        speaks);
  }
  // The first rank to exit with a failure ends the others, whose output must be out by then.
  std::fflush(nullptr);
  MPI_Barrier(PETSC_COMM_WORLD);
  static_cast<void>(PetscFinalize());
  return status;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
