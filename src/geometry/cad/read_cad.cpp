// The entry of the module that holds Open CASCADE.
#include <sys/mman.h>
#include <unistd.h>

#include <Message.hxx>
#include <Message_Messenger.hxx>

#include "core/error.hpp"
#include "core/text.hpp"
#include "geometry/cad/formats.hpp"

namespace splinedyn::geometry {
namespace {

/// Open CASCADE wants a path, and the text has been decoded in memory.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view text) : file_(memfd_create("geometry", MFD_CLOEXEC)) {
    if (file_ < 0 || write(file_, text.data(), text.size()) != std::ssize(text))
      throw system_error("cannot hand the geometry to Open CASCADE");
  }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile() { close(file_); }
  std::string path() const { return fmt::format("/proc/self/fd/{}", file_); }

 private:
  int file_;
};

}  // namespace

void load(XSControl_Reader& reader, std::string_view content, const std::string& name, const char* format) {
  Message::DefaultMessenger()->ChangePrinters().Clear();
  if (reader.ReadFile(MemoryFile(content).path().c_str()) != IFSelect_RetDone)
    throw input_error("{}: this {} file is damaged", name, format);
}

void splinedyn_read_cad(bool step, std::string_view text, const std::string& name, const FaceChoice& choice,
                        GeometryFile& file) {
  try {
    file = step ? read_step(text, name, choice) : read_iges(text, name, choice);
  } catch (const Standard_Failure& failure) {
    throw input_error("{}: Open CASCADE cannot convert this file: {}", name,
                      text::quoted(failure.GetMessageString()));
  }
}

}  // namespace splinedyn::geometry
