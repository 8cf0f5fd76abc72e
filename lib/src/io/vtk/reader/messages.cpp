#include "io/vtk/reader/messages.hpp"

#include <vtkLogger.h>
#include <vtkObjectFactory.h>

#include <algorithm>

#include "support/text.hpp"

namespace gmls::detail {
namespace {

std::string essence(std::string_view text) {
  if (const std::size_t end = text.find('\n'); end != std::string_view::npos)
    text.remove_prefix(end);
  text = trimmed(text);
  const std::size_t address = text.find("): ");
  if (text.starts_with("vtk") && address != std::string_view::npos) text.remove_prefix(address + 3);
  std::string result(text.substr(0, 300));
  std::ranges::replace_if(
      result, [](unsigned char c) { return c < ' ' || c > '~'; }, ' ');
  return result;
}

class Collector : public vtkOutputWindow {
 public:
  explicit Collector(VtkMessages& messages) : messages_(messages) { InitializeObjectBase(); }

  void DisplayText(const char* /*text*/) override {}
  void DisplayErrorText(const char* text) override { messages_.errors.push_back(essence(text)); }
  void DisplayWarningText(const char* text) override {
    messages_.warnings.push_back(essence(text));
  }
  // The legacy readers report data that ends early in this way.
  void DisplayGenericWarningText(const char* text) override { DisplayErrorText(text); }

 private:
  VtkMessages& messages_;
};

}  // namespace

VtkMessages::VtkMessages() {
  vtkOutputWindow::SetInstance(vtkSmartPointer<vtkOutputWindow>::Take(new Collector(*this)));
  vtkObject::GlobalWarningDisplayOn();
  vtkLogger::SetStderrVerbosity(vtkLogger::VERBOSITY_OFF);
}

VtkMessages::~VtkMessages() { vtkOutputWindow::SetInstance(nullptr); }

}  // namespace gmls::detail
