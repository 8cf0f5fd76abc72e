#pragma once

#include <vtkNew.h>
#include <vtkOutputWindow.h>
#include <vtkSmartPointer.h>

#include <string>
#include <vector>

namespace gmls::detail {

/// While it lives, VTK's complaints are collected instead of printed. VTK has one outlet for them
/// in the whole process, so this is for a reader's own process.
class VtkMessages {
 public:
  VtkMessages();
  VtkMessages(const VtkMessages&) = delete;
  VtkMessages& operator=(const VtkMessages&) = delete;
  ~VtkMessages();

  /// Without VTK's source locations and object addresses.
  std::vector<std::string> errors;
  std::vector<std::string> warnings;
};

}  // namespace gmls::detail
